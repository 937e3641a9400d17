"""Capability Year 2021: what was published, and what is illustrative."""

# Published. The NYCA peak forecast, IRM, summer derate and UCAP requirement: NYSRC 2026-2027 IRM Study
# Appendices, Table D.2. LCRs: NYISO 2025 Gold Book, Table V-3. Prices: NYISO ICAP Market Report, November 2022.
YEAR = 2021
NYCA_PEAK_MW = 32_333
IRM_PCT = "20.7"
SUMMER_DERATE_PCT = "8.77"
PUBLISHED_SUMMER_UCAP_MW = 35_604
LCR_PCT = {"G-J": "87.6", "NYC": "80.3", "LI": "102.9"}
_STATEWIDE = "5.35 5.32 5.50 5.43 4.65 4.21 1.65 2.95 3.82 2.95 0.89 0.76"
PRICES_USD_PER_KW_MONTH = {
    "NYCA": _STATEWIDE,
    "G-J": _STATEWIDE,
    "NYC": "5.35 5.32 5.50 5.43 5.08 5.07 1.65 2.95 3.82 2.95 0.89 0.76",
    "LI": "9.53 9.34 9.29 10.56 9.30 9.28 1.65 2.95 3.82 2.95 1.80 1.81",
}

# Illustrative from here on. The districts are real; their loads by zone are chosen to add up to the published peak.
DISTRICTS = {
    "Con Edison": ("0.4", {"H": 400, "I": 1_450, "J": 11_150}),
    "National Grid": ("-0.3", {"A": 1_900, "B": 450, "C": 1_350, "D": 100, "E": 950, "F": 1_950}),
    "LIPA": ("-0.8", {"K": 5_200}),
    "NYSEG": ("0.1", {"A": 700, "C": 1_400, "D": 100, "E": 450, "F": 150, "G": 50, "H": 350}),
    "RG&E": ("0", {"B": 1_600}),
    "Central Hudson": ("0.2", {"G": 1_100}),
    "O&R": ("0.6", {"G": 1_100}),
    "NYPA": ("0", {"D": 433}),
}
LOCALITY_PEAK_MW = {"G-J": 15_600, "NYC": 11_200, "LI": 5_250}
DERATE_PCT = {
    "NYCA": (SUMMER_DERATE_PCT, "8.4"),
    "G-J": ("4.1", "4.6"),
    "NYC": ("3.2", "3.9"),
    "LI": ("5.4", "6.1"),
}
EXCESS_PCT = {"NYCA": 5, "G-J": 12, "NYC": 9, "LI": 6}

// Every page works without this script. It keeps a form on screen while it is sent, and fetches slow parts late.

async function fetchPart(address, options = {}) {
  let response;
  try {
    response = await fetch(address, { ...options, headers: { Accept: "text/html" } });
  } catch {
    return { part: failure("The server could not be reached, or a file changed after it was chosen. Try again.") };
  }
  if (response.redirected) return { movedTo: response.url };
  const page = new DOMParser().parseFromString(await response.text(), "text/html");
  const part = page.getElementById("part") ?? failure(`The server answered ${response.status}. Try again.`);
  part.removeAttribute("id");
  return { part };
}

function failure(words) {
  return Object.assign(document.createElement("p"), { className: "notice bad", textContent: words });
}

for (const place of document.querySelectorAll("[data-load]")) {
  place.ariaBusy = "true";
  fetchPart(place.dataset.load).then(({ part }) => (part ? place.replaceWith(part) : (place.ariaBusy = null)));
}

for (const form of document.querySelectorAll("form[data-in-place]")) {
  const result = form.querySelector(".result");
  form.addEventListener("submit", async (event) => {
    if (event.submitter?.name === "workbook") return;
    event.preventDefault();
    if (form.ariaBusy) return;
    const body = new FormData(form, event.submitter);
    form.ariaBusy = "true";
    const { part, movedTo } = await fetchPart(event.submitter?.getAttribute("formaction") ?? form.action, { method: "POST", body });
    if (movedTo) return location.assign(movedTo);
    form.ariaBusy = null;
    result.replaceChildren(part);
    result.scrollIntoView({ block: "nearest" });
  });
  // What was said of the form as it was no longer holds. A mapping is guessed afresh for another table.
  form.addEventListener("change", ({ target }) => {
    if (!target.closest(".mapping")) result.replaceChildren();
    else if (target.name === "table") form.requestSubmit(result.querySelector("[value=preview]"));
  });
  // Enter would press the form's first button, which checks the files and forgets the choices.
  form.addEventListener("keydown", (event) => {
    if (event.key !== "Enter" || !event.target.matches(".mapping input")) return;
    event.preventDefault();
    form.requestSubmit(result.querySelector(event.target.name === "name" ? "[value=save]" : "[value=preview]"));
  });
}

// Back may bring a page that was left while its form was being sent.
addEventListener("pageshow", () => document.querySelectorAll("form").forEach((form) => (form.ariaBusy = null)));

for (const zone of document.querySelectorAll(".drop")) {
  const input = zone.querySelector("input");
  zone.addEventListener("dragover", (event) => {
    event.preventDefault();
    zone.classList.add("over");
  });
  zone.addEventListener("dragleave", () => zone.classList.remove("over"));
  zone.addEventListener("drop", (event) => {
    event.preventDefault();
    zone.classList.remove("over");
    input.files = event.dataTransfer.files;
    input.form.requestSubmit();
  });
}

"""The routes under /v1. They read parameters and call `api.access`, which alone decides who may do what."""

// Shows the OpenAPI document in Swagger UI.

const spec = await (await fetch("openapi.json")).json();
// "Try it out" has to reach the service behind a proxy's path prefix too.
spec.servers = [{ url: new URL(".", location).href.replace(/\/$/, "") }];
window.SwaggerUIBundle({ spec, dom_id: "#reference", deepLinking: true, validatorUrl: null });

/** A visitor to a site from `sites.ts`, who keeps cookies and follows redirections as browsers do. */

export function visitorOf(site) {
  const cookies = new Map();

  /** `form` is FormData or plain fields, and makes it a POST. */
  async function visit(target, form = undefined) {
    const { pathname, search } = new URL(target, site.url);
    const response = await site.fetch(pathname + search, {
      method: form ? "POST" : "GET",
      body: form && (form instanceof FormData ? form : new URLSearchParams(form)),
      headers: { cookie: [...cookies].map((pair) => pair.join("=")).join("; ") },
    });
    for (const line of response.headers.getSetCookie()) {
      const [, name, value] = /^([^=]*)=([^;]*)/.exec(line);
      if (/expires=[^;]*1970/.test(line)) cookies.delete(name);
      else cookies.set(name, value);
    }
    const text = await response.text();
    const location = response.headers.get("location");
    if (location === null) return { status: response.status, path: pathname + search, text };
    return await visit(new URL(location, site.url + pathname));
  }

  return visit;
}

/** The variables with which a browser would send back the cookies that `response` set. */
export function cookiesFrom(response) {
  return { HTTP_COOKIE: response.all("set-cookie").map((line) => line.split(";")[0]).join("; ") };
}

export { Cookie, CookieJar } from "npm:tough-cookie@6.1.1";

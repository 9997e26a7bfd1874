/** `cgilua.authentication`: who is logged in, by a method that the site supplies. */
import {
  call,
  checkString,
  checkTable,
  first,
  isTruthy,
  type LuaFunction,
  type LuaTable,
  NONE,
  requireModule,
  type Results,
  runtimeError,
  stateLocal,
  tableOf,
  toList,
  toText,
  type Value,
} from "../../../lua/mod.ts";
import { option, textField, truthy } from "../../../modules/shared/objects.ts";
import { cgiluaTable } from "../api.ts";
import { serverVariable } from "../functions/sapi.ts";
import { deleteCookie, getCookie, secretAttributes, setCookie } from "./cookies.ts";
import {
  decodeUrlBase64,
  encodeUrlBase64,
  sharedTokens,
  storedTokens,
  type Tokens,
} from "./login_tokens.ts";
import { currentUrl, isAbsolute, loginUrl, staysOnSite, withParameter } from "./login_urls.ts";
import { queryField, requestLocal, setQueryField } from "./request.ts";
import { allowsIdsInUrls } from "./session_settings.ts";

/** What a script that copies the token into its links gets while the real one is in a cookie. */
const TOKEN_STAND_IN = "cookie";

interface Login {
  readonly user: string;
  readonly token: string;
}

const configuration = stateLocal((): { options?: LuaTable; method?: Value } => ({}));

const visitor = requestLocal((): {
  login?: Login;
  loggedOut?: boolean;
} => ({}));

function setting(name: string): string {
  const { options } = configuration();
  if (options === undefined) throw runtimeError("cgilua.authentication.configure was not called");
  return textField(options, name);
}

function tokenName(): string {
  return setting("tokenName") || "userhash";
}

function travelsInUrl(): boolean {
  return setting("tokenPersistence") === "url" && allowsIdsInUrls();
}

/** A login page on another host has no way to our store, nor to our cookies. */
function isSharedLogin(): boolean {
  return isAbsolute(setting("checkURL")) && allowsIdsInUrls();
}

function tokens(): Tokens {
  return (isSharedLogin() ? sharedTokens : storedTokens)(setting("criptKey"));
}

function claimPrefix(): string {
  return `${serverVariable("REMOTE_ADDR")},`;
}

function currentLogin(): Login | undefined {
  const known = visitor();
  if (known.login !== undefined || known.loggedOut) return known.login;
  const token = travelsInUrl() ? toText(queryField(tokenName())) : getCookie(tokenName());
  if (token === undefined) return undefined;
  const claim = tokens().claimOf(token);
  if (!claim?.startsWith(claimPrefix())) return undefined;
  return known.login = { user: claim.slice(claimPrefix().length), token };
}

function username(): Value {
  const { method } = configuration();
  const ask = option(method, "username") ?? option(method, "user");
  // A server variable that is not set reads as "", which Lua takes for true.
  return ask === undefined ? currentLogin()?.user : first(call(ask)) || undefined;
}

function revoke(): void {
  const login = currentLogin();
  if (login !== undefined) tokens().revoke(login.token);
  Object.assign(visitor(), { login: undefined, loggedOut: true });
}

function logIn(user: string): void {
  revoke();
  const token = tokens().issue(claimPrefix() + user);
  visitor().login = { user, token };
  setQueryField(tokenName(), travelsInUrl() ? token : undefined);
  if (!travelsInUrl()) setCookie(tokenName(), token, secretAttributes());
}

function logout(): Results {
  revoke();
  deleteCookie(tokenName(), secretAttributes());
  setQueryField(tokenName(), undefined);
  setQueryField("logout", undefined);
  return NONE;
}

function verify(name: Value, password: Value): Results {
  const methodName = setting("method");
  const method = option(configuration().method, "check");
  if (method === undefined) {
    throw runtimeError(`the authentication method '${methodName}' has no 'check' function`);
  }
  const user = toText(name);
  // A form that repeats a field gives a table, which no method expects.
  const [accepted, reason] = user === undefined || typeof password === "object"
    ? [false, "The user name and the password must be text"]
    : toList(call(method, name, password));
  if (user === undefined || !isTruthy(accepted)) {
    logout();
    return [false, reason];
  }
  logIn(user);
  return true;
}

function check(givenName: Value, givenPassword: Value): Results {
  const posted = cgiluaTable().get("POST");
  const name = truthy(givenName) ?? option(posted, "user");
  if (name !== undefined) return verify(name, truthy(givenPassword) ?? option(posted, "pass"));
  const user = username();
  if (user === undefined || queryField("logout") === undefined) return user;
  logout();
  return false;
}

/** Where to go after the login. `ref` is the visitor's text, so it may not lead off the site. */
function refUrl(): string {
  const ref = toText(queryField("ref"));
  const url = ref === undefined
    ? setting("checkURL")
    : isSharedLogin() || staysOnSite(ref)
    ? ref
    : "/";
  const token = travelsInUrl() || isSharedLogin() ? currentLogin()?.token : undefined;
  return token === undefined ? url : withParameter(url, tokenName(), token);
}

/** A link to log out carries the token, so that following it can revoke that. */
function checkUrl(ref: Value, logout: Value): string {
  const url = loginUrl(setting("checkURL"), truthy(ref), truthy(logout));
  const token = isTruthy(logout) && travelsInUrl() ? currentLogin()?.token : undefined;
  return token === undefined ? url : withParameter(url, tokenName(), token);
}

function getToken(): Value {
  const hidden = setting("tokenPersistence") === "url" && !travelsInUrl();
  return hidden ? currentLogin() && TOKEN_STAND_IN : queryField(tokenName());
}

const FUNCTIONS: Readonly<Record<string, LuaFunction>> = {
  check,
  checkURL: checkUrl,
  configure(given, methods) {
    const options = checkTable(given, 1);
    Object.assign(configuration(), {
      options,
      method: option(checkTable(methods, 2), options.get("method")),
    });
    return NONE;
  },
  currentURL: currentUrl,
  decodeURLbase64: (text) => decodeUrlBase64(checkString(text, 1)),
  encodeURLbase64: (text) => encodeUrlBase64(checkString(text, 1)),
  getToken,
  logout,
  logoutURL: () => checkUrl(undefined, 1),
  refURL: refUrl,
  setToken(token) {
    setQueryField(tokenName(), token);
    return NONE;
  },
  username,
};

export function openAuthentication(): LuaTable {
  // Configurations use these two without requiring them, since the original did.
  requireModule("cgilua.cookies");
  requireModule("md5");
  return tableOf(FUNCTIONS);
}

/** `orbit.cache`: keeps the body of a handler's page, by its path, until it is invalidated. */
import {
  call,
  checkString,
  first,
  index,
  isTruthy,
  type LuaFunction,
  LuaTable,
  NONE,
  optString,
  type Results,
  setIndex,
  tableOf,
  toList,
  tostring,
  typeError,
  type Value,
} from "../../../lua/mod.ts";
import { invoke, option, tableIn, textField, truthy } from "../../../modules/shared/objects.ts";
import { FolderStore, MemoryStore, type Store } from "./stores.ts";

const stores = new WeakMap<LuaTable, Store>();

function storeOf(cache: Value): Store {
  const store = cache instanceof LuaTable ? stores.get(cache) : undefined;
  if (store === undefined) throw typeError(cache, 1, "cache");
  return store;
}

/** Announcing comes first, so that a page that is stored meanwhile is dropped by one or the other. */
function invalidate(store: Store, key: string): void {
  store.log?.announce(key);
  store.catchUp();
  store.drop(key);
}

/** The body alone is kept, so it would be wrong to keep that of a redirect or an error. */
function isPlainPage(web: Value, body: Value): boolean {
  return isTruthy(body) && /^200\b/.test(tostring(option(web, "status") ?? 200));
}

function render(cache: Value, key: string, web: Value, handle: () => Value): Value {
  const store = storeOf(cache);
  const mark = store.log?.mark();
  const body = handle();
  if (!isPlainPage(web, body) || body === option(index(cache, "app"), "reparse")) return body;
  store.put(key, body);
  // The page may show data from before a change that another worker made meanwhile.
  const stale = mark && store.log?.since(mark).stale;
  if (stale === "all" || stale?.includes(key)) store.drop(key);
  return body;
}

function cached(cache: Value, handler: Value): LuaFunction {
  return (web, ...captures) => {
    const key = textField(web, "path_info");
    const [body, headers] = toList(invoke(cache, "get", key));
    if (!isTruthy(body)) {
      return render(cache, key, web, () => first(call(handler, web, ...captures)));
    }
    for (const [name, value] of tableIn(headers, "a cached page's headers").entries()) {
      setIndex(index(web, "headers"), name, value);
    }
    return body;
  };
}

const METHODS: Readonly<Record<string, LuaFunction>> = {
  get: (cache, key) => storeOf(cache).get(checkString(key, 2)),
  set(cache, given, body): Results {
    const [store, key] = [storeOf(cache), checkString(given, 2)];
    invalidate(store, key);
    if (isTruthy(body)) store.put(key, body);
    return NONE;
  },
  invalidate(cache, ...keys): Results {
    keys.forEach((key, position) => {
      if (key !== undefined) invalidate(storeOf(cache), checkString(key, position + 2));
    });
    return NONE;
  },
  nuke(cache): Results {
    const store = storeOf(cache);
    store.log?.announceAll();
    store.catchUp();
    store.clear();
    return NONE;
  },
};

export function openCache(): LuaTable {
  const module = tableOf(METHODS);
  module.setField("new", (app, path) => {
    const folder = optString(truthy(path), 2);
    const cache = tableOf({ app, base_path: folder });
    stores.set(
      cache,
      folder === undefined ? new MemoryStore(cache) : new FolderStore(cache, folder),
    );
    return cache.setMetatable(tableOf({ __index: module, __call: cached }));
  });
  return module;
}

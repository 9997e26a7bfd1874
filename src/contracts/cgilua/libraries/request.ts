/** What the libraries read and remember of the request. */
import { setIndex, stateLocal, type Value } from "../../../lua/mod.ts";
import { currentHost } from "../../../modules/host.ts";
import { option } from "../../../modules/shared/objects.ts";
import { cgiluaTable } from "../api.ts";

export function queryField(name: string): Value {
  return option(cgiluaTable().get("QUERY"), name);
}

export function setQueryField(name: string, value: Value): void {
  setIndex(cgiluaTable().get("QUERY"), name, value);
}

/** Like `stateLocal`, but made anew for each request that a kept state serves. */
export function requestLocal<T>(create: () => T): () => T {
  const slot = stateLocal((): { value?: T } => ({}));
  return () => {
    const holder = slot();
    if (holder.value === undefined) {
      holder.value = create();
      currentHost().onRequestEnd(() => holder.value = undefined);
    }
    return holder.value;
  };
}

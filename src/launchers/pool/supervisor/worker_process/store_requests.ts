/** Answers a worker that reads or writes one of the values that all workers share. */
import { messageOf } from "../../../../system/errors.ts";
import type { SharedStore } from "../../../../web/exchange.ts";
import { packValue, type StoreReply, type StoreRequest, unpackValue } from "../../messages.ts";

export function answerStoreRequest(
  shared: SharedStore,
  { type, serial, key, value }: StoreRequest,
): StoreReply {
  try {
    if (type === "set") shared.set(key, unpackValue(value));
    const found = type === "get" ? shared.get(key) : undefined;
    return { type: "value", serial, value: packValue(found) };
  } catch (error) {
    return { type: "value", serial, value: null, error: messageOf(error) };
  }
}

/** The smallest service: it shows that the helper thread answers, and what a call costs. */

/** Gives `value` back after `delayMs`. */
export async function echo<T>(value: T, delayMs = 0): Promise<T> {
  if (delayMs > 0) await new Promise((resolve) => setTimeout(resolve, delayMs));
  return value;
}

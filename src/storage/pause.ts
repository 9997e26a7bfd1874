/** Waits for a random part of `longestMs`, so that competing processes do not retry together. */
export function randomPause(longestMs: number): Promise<void> {
  return new Promise((resolve) => setTimeout(resolve, longestMs * Math.random()));
}

/** Waits for a random part of `longestMs`, so that rivals do not try again in step. */
export function randomPause(longestMs: number): Promise<void> {
  return new Promise((resolve) => setTimeout(resolve, longestMs * Math.random()));
}

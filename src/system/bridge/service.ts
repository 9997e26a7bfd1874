/** What the helper thread can run: a module whose exported functions are its methods. */

export interface Service<Methods = unknown> {
  readonly name: string;
  /**
   * Only the helper thread calls this, at the service's first use. Written as a plain `import()`,
   * it also makes Deno fetch the service's packages before the program starts. The helper thread
   * could not fetch them: its downloads would wait for the blocked caller.
   */
  readonly load: () => Promise<Methods>;
}

export type MethodName<Methods> = keyof Methods & string;
export type ArgumentsOf<Methods, Name extends keyof Methods> = Methods[Name] extends
  (...args: infer Args) => unknown ? Args : never;
export type ResultOf<Methods, Name extends keyof Methods> = Methods[Name] extends
  (...args: never) => infer Result ? Awaited<Result> : never;
export type MethodsOf<Of extends Service> = Awaited<ReturnType<Of["load"]>>;

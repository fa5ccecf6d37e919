// Results go to standard output; messages and progress go to standard error.

/** File names and tags come from strangers, and must not drive the terminal. */
function printable(text: string): string {
  return text.replace(/[^\P{Cc}\n\t]/gu, '\ufffd');
}

export function say(message: string): void {
  process.stderr.write(`${printable(message)}\n`);
}

export function print(text: string): void {
  process.stdout.write(`${printable(text)}\n`);
}

export function printJson(value: unknown): void {
  process.stdout.write(`${JSON.stringify(value)}\n`);
}

/** Prints one result: as a line of JSON under `--json`, otherwise in words. */
export function report<T>(
  options: { readonly json?: boolean },
  value: T,
  describe: (value: T) => string,
): void {
  if (options.json) printJson(value);
  else print(describe(value));
}

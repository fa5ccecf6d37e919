import type { Command } from 'commander';

/** Media that is written to a terminal garbles it. */
export function assertNotTerminal(output: string, command: Command): void {
  if (output === '-' && process.stdout.isTTY) {
    command.error('error: standard output is a terminal; redirect it, or name a file');
  }
}

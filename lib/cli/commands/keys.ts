import type { Command } from 'commander';
import { examples } from '../options.ts';
import { say } from '../output.ts';

export function addKeysCommands(program: Command): void {
  const keys = program.command('keys').description('manage seeds and signing keys');

  keys
    .command('generate')
    .description("write a packager's key file: a new seed and signing key")
    .argument('<file>')
    .addHelpText('after', examples('keys generate packager.json'))
    .action(async (file: string) => {
      const { generateKeyFile } = await import('../../keys/key-file.ts');
      await generateKeyFile(file);
      say(`Wrote ${file}. Keep a copy: files protected with it cannot be played without it.`);
    });
}

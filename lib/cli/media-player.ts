// Finds and runs the program that shows the picture.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { KeyreelError } from '../common/errors.ts';

const KNOWN_PLAYERS = {
  mpv: '--force-window {}',
  ffplay: '-autoexit -loglevel warning {}',
  vlc: '--play-and-exit {}',
};

/** Gives a command in which `{}` stands for the URL. */
export function findMediaPlayer(): string {
  const folders = (process.env.PATH ?? '').split(delimiter).filter(Boolean);
  const suffix = process.platform === 'win32' ? '.exe' : '';
  for (const [name, options] of Object.entries(KNOWN_PLAYERS)) {
    if (folders.some((folder) => existsSync(join(folder, name + suffix)))) {
      return `${name} ${options}`;
    }
  }
  throw new KeyreelError(
    'player-failed',
    "Neither mpv, ffplay nor VLC was found. Install one, or name a player with --player 'CMD {}'.",
  );
}

/** The command is the user's own, for their shell. The URL is ours, and needs no quoting. */
export async function runMediaPlayer(command: string, url: string): Promise<void> {
  const line = command.includes('{}') ? command.replaceAll('{}', url) : `${command} ${url}`;
  const child = spawn(line, { shell: true, stdio: 'inherit' });
  const [status, signal] = (await once(child, 'exit')) as [number | null, string | null];
  if (status === 0) return;
  throw new KeyreelError(
    'player-failed',
    `The media player ended with ${signal ?? `status ${String(status)}`}.`,
  );
}

// Finds and runs the program that shows the picture.
import { spawn, type StdioOptions } from 'node:child_process';
import { once } from 'node:events';
import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { KeyreelError } from '../common/errors.ts';
import { STOP_SIGNALS } from '../common/stop-signals.ts';

const KNOWN_PLAYERS = {
  mpv: '--force-window {}',
  ffplay: '-autoexit -loglevel warning {}',
  vlc: '--play-and-exit {}',
};
/** VLC's installers leave it off the PATH. */
const OTHER_FOLDERS = ['/Applications/VLC.app/Contents/MacOS', 'C:\\Program Files\\VideoLAN\\VLC'];

/** Gives a command in which `{}` stands for the URL. */
export function findMediaPlayer(): string {
  const folders = [...(process.env.PATH ?? '').split(delimiter).filter(Boolean), ...OTHER_FOLDERS];
  const suffix = process.platform === 'win32' ? '.exe' : '';
  for (const [name, options] of Object.entries(KNOWN_PLAYERS)) {
    const folder = folders.find((candidate) => existsSync(join(candidate, name + suffix)));
    if (folder === undefined) continue;
    // What is on the PATH goes by name, so that no folder's name has to be safe for a shell.
    return `${OTHER_FOLDERS.includes(folder) ? `"${join(folder, name)}"` : name} ${options}`;
  }
  throw new KeyreelError(
    'player-failed',
    "Neither mpv, ffplay nor VLC was found. Install one, or name a player with --player 'CMD {}'.",
  );
}

/** The command is the user's own, for their shell. The URL is ours, and needs no quoting. */
export async function runMediaPlayer(
  command: string,
  url: string,
  stdio: StdioOptions = 'inherit',
): Promise<void> {
  const line = command.includes('{}') ? command.replaceAll('{}', url) : `${command} ${url}`;
  // The shell makes way for a simple command, so that a signal reaches the player itself.
  const isSimple = process.platform !== 'win32' && !/[;&|(\n]|^\s*(\w+=|exit\b|:)/.test(line);
  const env = { ...process.env, KEYREEL_TOKEN: undefined };
  const child = spawn(isSimple ? `exec ${line}` : line, { shell: true, env, stdio });
  const stop: { by?: NodeJS.Signals } = {};
  const passOn = (signal: NodeJS.Signals): boolean => child.kill((stop.by = signal));
  for (const signal of STOP_SIGNALS) process.on(signal, passOn);
  try {
    const [status, signal] = (await once(child, 'exit')) as [number | null, string | null];
    if (status === 0) return;
    if (stop.by) throw new KeyreelError('player-failed', `Playback was stopped by ${stop.by}.`);
    const ending = signal ?? `status ${String(status)}`;
    throw new KeyreelError('player-failed', `The media player ended with ${ending}.`);
  } finally {
    for (const signal of STOP_SIGNALS) process.off(signal, passOn);
  }
}

import type { Command } from 'commander';
import { type DeviceFlags, tokenOption, withDeviceFlags } from '../device-flags.ts';
import { examples } from '../options.ts';

interface PlayOptions extends DeviceFlags {
  readonly token?: string;
  readonly player?: string;
}

export function addPlayCommand(program: Command): void {
  withDeviceFlags(program.command('play'))
    .description('play a protected file or URL, acquiring a license if it must')
    .argument('<source>')
    .addOption(tokenOption())
    .option('--player <command>', 'the media player; {} becomes the URL of the clear stream')
    .addHelpText('after', examples(`play film.wmv --token "$TOKEN" --player 'mpv {}'`))
    .action(async (source: string, options: PlayOptions) => {
      const { findMediaPlayer, runMediaPlayer } = await import('../media-player.ts');
      const { play } = await import('../playback.ts');
      await play(source, options, (url) =>
        runMediaPlayer(options.player ?? findMediaPlayer(), url),
      );
    });
}

import { type Command, Option } from 'commander';
import { type DeviceOptions, withDeviceOptions } from '../device-options.ts';
import { examples } from '../options.ts';

interface PlayOptions extends DeviceOptions {
  readonly token?: string;
  readonly player?: string;
}

export function addPlayCommand(program: Command): void {
  withDeviceOptions(program.command('play'))
    .description('play a protected file or URL, acquiring a license if it must')
    .argument('<source>')
    .addOption(new Option('--token <jwt>', "the storefront's token").env('KEYREEL_TOKEN'))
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

// Lends a playback to a media player for as long as that runs.
import { serveOnLoopback } from './loopback.ts';
import type { MediaInfo, Playback } from './playback.ts';
import type { Raise } from './status.ts';

/** Resolves when the media player is done with the URL. */
export type MediaPlayer = (url: string, info: MediaInfo) => Promise<void>;

/** The play is spent when the player first asks for bytes, so one that never starts spends none. */
export async function handOver(
  playback: Playback,
  player: MediaPlayer,
  raise: Raise,
): Promise<void> {
  let starting: Promise<void> | undefined;
  const progress = { started: false, ended: false };
  const failures: unknown[] = [];
  const loopback = await serveOnLoopback({
    ...playback.asAsf(),
    begin: () =>
      (starting ??= playback.begin().then(() => {
        progress.started = true;
        raise('WMT_STARTED');
      })),
    onEnd() {
      if (!progress.ended) raise('WMT_EOF');
      progress.ended = true;
    },
    onError: (error) => failures.push(error),
  });
  // Our own failure comes first, since it explains the player's.
  await player(loopback.url, playback.info).catch((error: unknown) => failures.push(error));
  const [failure] = failures;
  await loopback.close();
  if (progress.started) raise('WMT_STOPPED');
  if (failure !== undefined) throw failure as Error;
}

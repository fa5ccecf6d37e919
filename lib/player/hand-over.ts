// Lends a session to a media player, entry by entry, for as long as that runs.
import { hasCode } from '../common/errors.ts';
import { serveOnLoopback } from './loopback.ts';
import type { MediaInfo, Playback } from './playback.ts';
import type { Session } from './session.ts';
import type { Raise } from './status.ts';

/** Resolves when the media player is done with the URL. */
export type MediaPlayer = (url: string, info: MediaInfo) => Promise<void>;

/** No ASF stream can change its header midway, so each entry of a playlist has a URL of its own. */
export async function handOver(session: Session, player: MediaPlayer, raise: Raise): Promise<void> {
  const progress = { started: false };
  const onStart = (): void => {
    if (!progress.started) raise('WMT_STARTED');
    progress.started = true;
  };
  try {
    // A player that is closed before the end of an entry ends the playlist too.
    while ((await lend(session.playback, player, onStart)) && (await session.advance()));
  } finally {
    if (progress.started) raise('WMT_STOPPED');
  }
}

/**
 * Says whether the player got to the end. The play is spent when it first asks for bytes, so one
 * that never starts spends none.
 */
async function lend(
  playback: Playback,
  player: MediaPlayer,
  onStart: () => void,
): Promise<boolean> {
  const progress = { ended: false };
  const failures: unknown[] = [];
  const loopback = await serveOnLoopback({
    ...playback.asAsf(),
    begin: () => playback.begin().then(onStart),
    onEnd: () => (progress.ended = true),
    onError: (error) => failures.push(error),
  });
  try {
    await player(loopback.url, playback.info);
  } catch (error) {
    failures.push(error);
  }
  // Our own failure comes first, since it explains the player's. One that it got past is none.
  const [failure] = failures.filter((error) => !(progress.ended && hasCode(error, 'unavailable')));
  await loopback.close();
  if (failure !== undefined) throw failure as Error;
  return progress.ended;
}

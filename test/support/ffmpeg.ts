// FFmpeg is the independent judge of what the packager writes and the player serves.
import { execFile } from 'node:child_process';
import { createHash } from 'node:crypto';
import { chmodSync, statSync } from 'node:fs';
import { promisify } from 'node:util';
import installer from '@ffmpeg-installer/ffmpeg';
import { projectPath } from './paths.ts';

export const FFMPEG = installer.path;
export const SAMPLE = projectPath('lib/cli/sample.wmv');

/** All but cover art, which FFmpeg shows as video although it lies in the header. */
const EVERY_STREAM = ['-map', '0', '-map', '-0:v?', '-map', '0:V?', '-copy_unknown'];

// The package sets this bit in an install script, which npm may skip.
if (!(statSync(FFMPEG).mode & 0o100)) chmodSync(FFMPEG, 0o755);

/**
 * One line for each stored frame of every stream: its stream, times, size and MD5.
 * `input` is a path or URL, and `key` the content key. `decode` hashes pictures and sound instead.
 */
export async function frameHashes(input, { key = undefined, decode = false } = {}) {
  const cryptokey = key ? ['-cryptokey', createHash('sha1').update(key).digest('hex')] : [];
  const streams = decode ? [] : [...EVERY_STREAM, '-c', 'copy', '-copyinkf'];
  const { stdout } = await promisify(execFile)(
    FFMPEG,
    ['-nostdin', '-v', 'error', ...cryptokey, '-i', input, ...streams, '-f', 'framemd5', '-'],
    { maxBuffer: 2 ** 26 },
  );
  const frames = stdout.split(/\r?\n/).filter((line) => /^\d/.test(line));
  if (frames.length === 0) throw new Error(`FFmpeg found no frames in ${input}.`);
  return frames;
}

// What the benchmarks share: generated media, timing and reporting.
import { execFileSync, spawnSync } from 'node:child_process';
import { readFileSync, statSync } from 'node:fs';
import { FFMPEG as BUNDLED } from '../support/ffmpeg.ts';

export const MB = 1_000_000;

/** The system's FFmpeg is newer than the one that the tests bring along. */
export const FFMPEG = spawnSync('ffmpeg', ['-version']).status === 0 ? 'ffmpeg' : BUNDLED;

export const ffmpeg = (...args) => execFileSync(FFMPEG, ['-nostdin', '-v', 'error', '-y', ...args]);
const words = (text) => text.split(' ');

/** Noise keeps the encoder from falling short of the bit rate. */
export const VIDEO = {
  encode: words(
    '-f lavfi -i testsrc2=s=1280x720:r=30,noise=alls=30:allf=t -f lavfi -i sine -t 4 -c:v wmv2 -b:v 8M -c:a wmav2 -b:a 128k',
  ),
  mux: [],
};
export const SMALL_PACKET_AUDIO = {
  encode: words('-f lavfi -i anoisesrc=r=44100 -t 300 -c:a wmav2 -b:a 64k'),
  mux: words('-packet_size 512'),
};

/** Encodes a clip, and repeats it up to about `bytes`. Gives the real size. */
export function generate(path, { encode, mux }, bytes) {
  const clip = `${path}.clip`;
  ffmpeg(...encode, ...mux, '-f', 'asf', clip);
  const loops = Math.max(0, Math.round(bytes / statSync(clip).size) - 1);
  ffmpeg('-stream_loop', `${loops}`, '-i', clip, '-c', 'copy', ...mux, '-f', 'asf', path);
  return statSync(path).size;
}

export function secondsOf(work) {
  const start = performance.now();
  work();
  return (performance.now() - start) / 1000;
}

export function percentile(values, share) {
  const sorted = values.toSorted((a, b) => a - b);
  return sorted[Math.min(sorted.length - 1, Math.floor(sorted.length * share))];
}

export const median = (values) => percentile(values, 0.5);

/** The most memory that a running process has held, in MB. Linux only. */
export function peakMemoryOf(pid) {
  return (
    (Number(/VmHWM:\s*(\d+)/.exec(readFileSync(`/proc/${pid}/status`, 'utf8'))[1]) * 1024) / MB
  );
}

/** Prints a figure beside its bound, and fails the run if it is missed. */
export function demand(figure, holds) {
  console.log(`${holds ? 'ok    ' : 'MISSED'} ${figure}`);
  if (!holds) process.exitCode = 1;
}

// What follows the packets: indexes (section 6), XMP, and whatever other tools have appended.
import { GUID, GUID_BYTES, guidBytes } from './guids.ts';
import { objectSizeAt } from './objects.ts';

export const MAX_TRAILER_BYTES = 32 * 1024 * 1024;

/** Offsets in a Simple Index object (section 6.1). */
export const SIMPLE_INDEX = { interval: 40, entryCount: 52, entries: 56, entryBytes: 6 } as const;

const TOP_LEVEL_OBJECTS = [
  GUID.simpleIndex,
  GUID.index,
  GUID.mediaObjectIndex,
  GUID.timecodeIndex,
  GUID.xmp,
  GUID.header,
  GUID.data,
].map(guidBytes);

/** Whether a known top-level object starts at `at`, which means that the packets have ended. */
export function startsObject(bytes: Buffer, at: number): boolean {
  return TOP_LEVEL_OBJECTS.some(
    (guid) => bytes[at] === guid[0] && guid.equals(bytes.subarray(at, at + GUID_BYTES)),
  );
}

/** How many whole packets `bytes` opens with. */
export function countPackets(bytes: Buffer, packetSize: number): number {
  const room = Math.floor(bytes.length / packetSize);
  let count = 0;
  while (count < room && !startsObject(bytes, count * packetSize)) count++;
  return count;
}

/** How much of a trailer can be accounted for: whole objects, then an ending that is known. */
export function recognizedLength(trailer: Buffer): number {
  let at = 0;
  for (let size = objectSizeAt(trailer, at); size; size = objectSizeAt(trailer, at)) at += size;
  return isKnownEnding(trailer.subarray(at)) ? trailer.length : at;
}

function isKnownEnding(rest: Buffer): boolean {
  const isId3v1Tag = rest.length === 128 && rest.toString('latin1', 0, 3) === 'TAG';
  // FFmpeg closes ASF that it writes to a pipe with the end-of-stream packet of [MS-WMSP].
  const isEndOfStream = rest.length === 12 && rest.toString('latin1', 0, 2) === '$E';
  return isId3v1Tag || isEndOfStream || rest.every((byte) => byte === 0);
}

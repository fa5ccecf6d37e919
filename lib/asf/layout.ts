// Finds the parts of a file with a few small reads, for callers that seek.
import type { ByteSource } from './byte-source.ts';
import { GUID_BYTES } from './guids.ts';
import { HEADER_PREFIX_BYTES, headerSizeOf, parseHeader } from './header.ts';
import { MediaDetector } from './media-detector.ts';
import { DATA_PREFIX_BYTES, type Extent, parsePreamble, type Preamble } from './preamble.ts';
import { countPackets, MAX_TRAILER_BYTES, startsObject } from './trailer.ts';

const FIRST_WINDOW_BYTES = 64 * 1024;

/** `packetCount` is the whole packets that are there: in a cut file, fewer than declared. */
export type AsfLayout = Preamble & Extent;

export async function readLayout(source: ByteSource): Promise<AsfLayout> {
  const headerSize = headerSizeOf(await source.read(0, HEADER_PREFIX_BYTES));
  const start = await source.read(0, headerSize + DATA_PREFIX_BYTES);
  const preamble = parsePreamble(parseHeader(start), start.subarray(headerSize));
  const { packetsStart, packetSize, declaredPackets = Infinity } = preamble;

  const room = Math.floor((source.size - packetsStart) / packetSize);
  const complete = declaredPackets <= room;
  const packetCount = complete ? declaredPackets : await findPacketCount(source, preamble, room);
  const packetsEnd = packetsStart + packetCount * packetSize;
  const hasTrailer =
    complete ||
    (packetsEnd < source.size && startsObject(await source.read(packetsEnd, GUID_BYTES), 0));
  return { ...preamble, packetCount, trailerSize: hasTrailer ? source.size - packetsEnd : 0 };
}

/** Steps back from the end, ever further, until it lands on a packet, and counts on from there. */
async function findPacketCount(
  source: ByteSource,
  { header, packetsStart, packetSize }: Preamble,
  room: number,
): Promise<number> {
  if (room === 0) return 0;
  const detector = new MediaDetector(header, await source.read(packetsStart, packetSize));
  for (let window = FIRST_WINDOW_BYTES; ; window *= 2) {
    const first = Math.max(0, room - Math.ceil(window / packetSize));
    const tail = await source.read(packetsStart + first * packetSize, (room - first) * packetSize);
    if (first === 0 || window >= MAX_TRAILER_BYTES || detector.startsPacket(tail, 0)) {
      return first + countPackets(tail, packetSize);
    }
  }
}

// Recognizes a file's packets where its size fields say that there are none.
import { GUID, guidBytes, readGuid } from './guids.ts';
import type { AsfHeader } from './header.ts';
import { objectSizeAt } from './objects.ts';
import { errorCorrectionLength, type Payload, peekPayload } from './packet.ts';
import { SIMPLE_INDEX } from './trailer.ts';

const CONTAINERS = [GUID.header, GUID.data].map(guidBytes);
const INDEXES: string[] = [GUID.simpleIndex, GUID.index, GUID.mediaObjectIndex, GUID.timecodeIndex];
const MAX_LIKELY_OBJECT_BYTES = 2 ** 24;

/** An encoder opens all its packets alike, so the first one shows what to look for. */
export class MediaDetector {
  readonly #errorCorrection: Buffer;
  /** The property flags follow the error correction bytes and the length flags. */
  readonly #flagsOffset: number;
  readonly #propertyFlags: number;
  readonly #streams: ReadonlySet<number>;
  readonly #packetSize: number;
  /** Whether this encoder leaves out object sizes and times, as hardly any does. */
  readonly #bare: boolean;

  constructor(header: AsfHeader, firstPacket: Buffer) {
    const length = errorCorrectionLength(firstPacket);
    this.#errorCorrection = Buffer.from(firstPacket.subarray(0, length));
    this.#flagsOffset = length + 1;
    this.#propertyFlags = firstPacket[this.#flagsOffset] ?? 0;
    this.#streams = new Set(header.streams.map(({ number }) => number));
    this.#packetSize = firstPacket.length;
    this.#bare = peekPayload(firstPacket)?.presentationMs === undefined;
  }

  startsPacket(bytes: Buffer, at: number): boolean {
    if (bytes[at + this.#flagsOffset] !== this.#propertyFlags) return false;
    if (this.#errorCorrection.some((byte, index) => bytes[at + index] !== byte)) return false;
    const packet = bytes.subarray(at, at + this.#packetSize);
    const payload = peekPayload(packet);
    return (
      payload !== undefined && this.#streams.has(payload.stream) && this.#isLikely(payload, packet)
    );
  }

  /** Strict, because the small numbers and zeros of an index look much like a packet's fields. */
  #isLikely(payload: Payload, packet: Buffer): boolean {
    const { objectSize, offsetInObject, presentationMs, start, end } = payload;
    if (end <= start || end > this.#packetSize) return false;
    if (objectSize !== undefined) {
      return offsetInObject + end - start <= objectSize && objectSize < MAX_LIKELY_OBJECT_BYTES;
    }
    // With neither a size nor error correction bytes, too little is left to tell media from chance.
    if (this.#errorCorrection.length === 0) return false;
    return presentationMs === undefined ? this.#bare : holdsWholeObjects(packet, payload);
  }

  holdsPacket(bytes: Buffer): boolean {
    let flagsAt = bytes.indexOf(this.#propertyFlags, this.#flagsOffset);
    while (flagsAt !== -1 && !this.startsPacket(bytes, flagsAt - this.#flagsOffset)) {
      flagsAt = bytes.indexOf(this.#propertyFlags, flagsAt + 1);
    }
    return flagsAt !== -1;
  }

  /** A packet of this file, or the start of another file. */
  holdsMedia(bytes: Buffer): boolean {
    if (CONTAINERS.some((guid) => bytes.includes(guid))) return true;
    // Without error correction bytes, a packet has too few marks to be told from index entries.
    return this.holdsPacket(this.#errorCorrection.length > 0 ? bytes : afterIndexes(bytes));
  }
}

/** A Simple Index (section 6.1) that is longer than its entries holds something else too. */
function isOversized(index: Buffer): boolean {
  if (readGuid(index) !== GUID.simpleIndex || index.length < SIMPLE_INDEX.entries) return false;
  const count = index.readUInt32LE(SIMPLE_INDEX.entryCount);
  return index.length > SIMPLE_INDEX.entries + count * SIMPLE_INDEX.entryBytes;
}

function afterIndexes(trailer: Buffer): Buffer {
  let at = 0;
  while (INDEXES.includes(readGuid(trailer, at))) {
    const size = objectSizeAt(trailer, at);
    if (size === undefined || isOversized(trailer.subarray(at, at + size))) break;
    at += size;
  }
  return trailer.subarray(at);
}

/** A compressed payload is filled exactly by objects, each after its length. */
function holdsWholeObjects(packet: Buffer, { start, end }: Payload): boolean {
  let at = start;
  for (let size = packet[at]; at < end && size; size = packet[at]) at += 1 + size;
  return at === end;
}

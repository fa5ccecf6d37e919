// Finds the packet from which to decode a given moment. It needs no key: packet headers are clear.
import type { ByteSource } from './byte-source.ts';
import { GUID, readGuid } from './guids.ts';
import { TICKS_PER_MS } from './header.ts';
import type { AsfLayout } from './layout.ts';
import { readU64 } from './objects.ts';
import { type Packet, tryPacket } from './packet.ts';
import { SIMPLE_INDEX } from './trailer.ts';

const SCAN_BYTES = 128 * 1024;
/** A stream may have ended early, or be empty. It is given up after this much without a payload. */
const PATIENCE_BYTES = 16 * 1024 * 1024;
const MAX_TRAILING_OBJECTS = 16;

/** It seems to be late, which at worst starts the search too early. */
const DAMAGED: Packet = { sendMs: Infinity, payloads: [] };

/** From that packet on, every audio and video stream has a key frame at or before `ms`. */
export async function findPacketAt(
  source: ByteSource,
  layout: AsfLayout,
  ms: number,
): Promise<number> {
  if (ms <= 0 || layout.packetCount === 0) return 0;
  const seeker = new Seeker(source, layout, ms + layout.header.file.prerollMs);
  // An index only says where to start looking, so a wrong one cannot give a wrong answer.
  return seeker.scanBack((await seeker.lookUp()) ?? (await seeker.bisect()));
}

class Seeker {
  constructor(
    private readonly source: ByteSource,
    private readonly layout: AsfLayout,
    /** A presentation time, which includes the preroll. */
    private readonly targetMs: number,
  ) {}

  /** Asks the first Simple Index that has entries. */
  async lookUp(): Promise<number | undefined> {
    const { source, layout } = this;
    let at = source.size - layout.trailerSize;
    for (
      let seen = 0;
      seen < MAX_TRAILING_OBJECTS && at + SIMPLE_INDEX.entries < source.size;
      seen++
    ) {
      const start = await source.read(at, SIMPLE_INDEX.entries);
      const [count, interval] = [
        start.readUInt32LE(SIMPLE_INDEX.entryCount),
        readU64(start, SIMPLE_INDEX.interval),
      ];
      if (readGuid(start) === GUID.simpleIndex && count > 0 && interval > 0) {
        const entry = Math.min(count - 1, Math.floor((this.targetMs * TICKS_PER_MS) / interval));
        const bytes = await source.read(
          at + SIMPLE_INDEX.entries + entry * SIMPLE_INDEX.entryBytes,
          4,
        );
        const packet = bytes.length === 4 ? bytes.readUInt32LE() : Infinity;
        return packet < layout.packetCount ? packet : undefined;
      }
      at += readU64(start, 16);
    }
    return undefined;
  }

  /** The last packet that is sent by the target. Nothing is presented before it has been sent. */
  async bisect(): Promise<number> {
    let [low, high] = [0, this.layout.packetCount - 1];
    while (low < high) {
      const middle = Math.ceil((low + high) / 2);
      const [packet] = await this.#read(middle, 1);
      if (packet && packet.sendMs <= this.targetMs) low = middle;
      else high = middle - 1;
    }
    return low;
  }

  async scanBack(from: number): Promise<number> {
    const { header, packetSize } = this.layout;
    const timed = header.streams.filter(({ type }) => type === 'audio' || type === 'video');
    const wanted = new Map(
      (timed.length > 0 ? timed : header.streams).map((s) => [s.number, s.type]),
    );
    let found: number | undefined;
    let lastSeen = from;
    for (let end = from + 1; end > 0;) {
      const first = Math.max(0, end - Math.ceil(SCAN_BYTES / packetSize));
      for (const { sendMs, payloads } of (await this.#read(first, end - first)).reverse()) {
        end--;
        for (const { stream, keyFrame, offsetInObject, presentationMs = sendMs } of payloads) {
          if (wanted.has(stream)) lastSeen = end;
          const begins = offsetInObject === 0 && (keyFrame || wanted.get(stream) !== 'video');
          if (begins && presentationMs <= this.targetMs && wanted.delete(stream)) found = end;
        }
        const isPatient = wanted.size > 0 && (lastSeen - end) * packetSize < PATIENCE_BYTES;
        if (found !== undefined && !isPatient) return found;
      }
      end = first;
    }
    return 0;
  }

  async #read(first: number, count: number): Promise<Packet[]> {
    const { packetsStart, packetSize } = this.layout;
    const bytes = await this.source.read(packetsStart + first * packetSize, count * packetSize);
    return Array.from(
      { length: Math.floor(bytes.length / packetSize) },
      (_, index) =>
        tryPacket(bytes.subarray(index * packetSize, (index + 1) * packetSize)) ?? DAMAGED,
    );
  }
}

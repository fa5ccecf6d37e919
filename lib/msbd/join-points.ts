import type { AsfHeader } from '../asf/header.ts';
import type { Packet } from '../asf/packet.ts';

/** Video that has been silent for this long is not waited for. */
const SILENT_VIDEO_MS = 5000;

/** Says at which packets a newcomer can start. Show it every packet, in order. */
export class JoinPoints {
  readonly #videoStreams: number[];
  #lastVideoMs: number | undefined;

  constructor({ streams }: AsfHeader) {
    this.#videoStreams = streams.filter(({ type }) => type === 'video').map(({ number }) => number);
  }

  /** A packet in which a key frame begins or, with no video, any object. */
  test({ sendMs, payloads }: Packet): boolean {
    const video = payloads.filter(({ stream }) => this.#videoStreams.includes(stream));
    if (video.length > 0 || this.#lastVideoMs === undefined) this.#lastVideoMs = sendMs;
    if (this.#videoStreams.length === 0 || sendMs - this.#lastVideoMs > SILENT_VIDEO_MS) {
      return payloads.some(({ offsetInObject }) => offsetInObject === 0);
    }
    return video.some(({ keyFrame, offsetInObject }) => keyFrame && offsetInObject === 0);
  }
}

// Turns one stream's media objects into samples.
import { GUID } from '../asf/guids.ts';
import { TICKS_PER_MS } from '../asf/header.ts';
import type { MediaObject } from '../asf/media-objects.ts';
import { type MediaType, pictureAspect } from '../asf/media-type.ts';
import type { StreamSummary } from '../asf/stream-summary.ts';
import { InterlaceFlags, type VideoInfo } from '../asf/video-info.ts';
import { type Sample, SampleFlags, VideoFlags } from './sample.ts';

/** WM_CT_*, the bits of the content type extension. */
const CONTENT_TYPE = { INTERLACED: 0x80, TOP_FIELD_FIRST: 0x40, REPEAT_FIRST_FIELD: 0x10 } as const;

/**
 * A sample is held back until the stream's next one shows that it was not the last. A stream that
 * falls silent for this long gets it anyway, and a script command is not kept waiting at all long.
 */
const HOLD_MS = { media: 5000, data: 500 };

interface Timeline {
  readonly prerollMs: number;
  /** Where playing is to begin, in 100 ns, if not at the start. */
  readonly seekTo?: number;
  readonly live?: boolean;
}

export class SampleTrack {
  #held: { sample: Sample; sendMs: number } | undefined;
  #type: MediaType;
  #first = true;

  constructor(
    private readonly stream: StreamSummary,
    private readonly timeline: Timeline,
    private readonly onTypeChange: (mediaType: MediaType) => void,
  ) {
    this.#type = stream.mediaType;
  }

  push(object: MediaObject): Sample[] {
    // After a seek or a late join, video that depends on earlier frames is of no use.
    const dependent = this.stream.type === 'video' && !object.keyFrame;
    const { seekTo, live = false } = this.timeline;
    if (this.#first && dependent && (live || seekTo !== undefined)) return [];
    const sample = this.#toSample(object);
    const released = this.#release(0, sample);
    this.#held = { sample, sendMs: object.sendMs };
    return released;
  }

  releaseIfSilent(sendMs: number): Sample[] {
    const limit = this.#type.kind === 'data' ? HOLD_MS.data : HOLD_MS.media;
    return this.#held && sendMs - this.#held.sendMs > limit ? this.#release(0) : [];
  }

  end(): Sample[] {
    return this.#release(SampleFlags.ENDOFSTREAM);
  }

  #release(extraFlags: number, next?: Sample): Sample[] {
    const sample = this.#held?.sample;
    this.#held = undefined;
    if (!sample) return [];
    let flags = sample.flags | extraFlags;
    if (!(flags & SampleFlags.TIMEVALID)) return [{ ...sample, flags }];
    const duration = this.#durationOf(sample, next);
    const stop = sample.start + duration;
    if (duration > 0) flags |= SampleFlags.STOPVALID;
    const { seekTo = -Infinity } = this.timeline;
    if (sample.start < seekTo && stop <= seekTo) flags |= SampleFlags.PREROLL;
    return [{ ...sample, flags, stop }];
  }

  /** 0 if the file gives no way to tell. */
  #durationOf({ start, data, extensions }: Sample, next: Sample | undefined): number {
    const stated = extensions.get(GUID.sampleDuration);
    if (stated?.length === 2 && stated.readUInt16LE() > 0)
      return stated.readUInt16LE() * TICKS_PER_MS;
    const { kind, format } = this.#type;
    if (kind === 'data') return 0;
    const follows = next && !(next.flags & SampleFlags.DATADISCONTINUITY) && next.start > start;
    const untilNext = follows ? next.start - start : 0;
    if (kind === 'video') return format.avgTimePerFrame || untilNext;
    const bySize = Math.round((data.length * 1000 * TICKS_PER_MS) / format.avgBytesPerSec);
    return untilNext || (Number.isFinite(bySize) ? bySize : 0);
  }

  #toSample(object: MediaObject): Sample {
    const { stream, data, extensions, presentationMs, afterGap } = object;
    const first = this.#first;
    this.#first = false;
    const announced = this.#retype(extensions) || first;
    let flags = 0;
    if (object.keyFrame || this.stream.type === 'audio') flags |= SampleFlags.SPLICEPOINT;
    if (presentationMs !== undefined) flags |= SampleFlags.TIMEVALID;
    if (first || afterGap) flags |= SampleFlags.DATADISCONTINUITY;
    if (first && this.timeline.seekTo !== undefined) flags |= SampleFlags.TIMEDISCONTINUITY;
    if (announced) flags |= SampleFlags.TYPECHANGED;
    const { prerollMs } = this.timeline;
    const start = ((presentationMs ?? prerollMs) - prerollMs) * TICKS_PER_MS;
    const typeSpecificFlags = this.stream.type === 'video' ? videoFlagsOf(object) : 0;
    const mediaType = announced ? this.#type : undefined;
    return {
      stream,
      streamId: 0,
      flags,
      typeSpecificFlags,
      start,
      stop: start,
      mediaType,
      data,
      extensions,
    };
  }

  /** Says whether the sample's extensions changed the media type. */
  #retype(extensions: Sample['extensions']): boolean {
    if (this.#type.kind !== 'video') return false;
    const { format } = this.#type;
    const [x, y] = extensions.get(GUID.pixelAspectRatio) ?? [];
    const [contentType] = extensions.get(GUID.contentType) ?? [];
    const changes: Partial<VideoInfo> = {
      ...(x && y && pictureAspect(format.bitmap, [x, y])),
      ...(contentType !== undefined && { interlaceFlags: interlaceFlagsOf(contentType) }),
    };
    if (
      Object.entries(changes).every(([field, value]) => format[field as keyof VideoInfo] === value)
    ) {
      return false;
    }
    this.#type = { kind: 'video', format: { ...format, ...changes } };
    this.onTypeChange(this.#type);
    return true;
  }
}

/** ASF marks key frames only, so every other frame counts as predicted. */
function videoFlagsOf({ keyFrame, extensions }: MediaObject): number {
  let flags: number = keyFrame ? VideoFlags.I_SAMPLE : VideoFlags.P_SAMPLE;
  const [contentType] = extensions.get(GUID.contentType) ?? [];
  if (contentType === undefined) return flags;
  if (!(contentType & CONTENT_TYPE.INTERLACED)) flags |= VideoFlags.WEAVE;
  if (contentType & CONTENT_TYPE.TOP_FIELD_FIRST) flags |= VideoFlags.FIELD1FIRST;
  if (contentType & CONTENT_TYPE.REPEAT_FIRST_FIELD) flags |= VideoFlags.REPEAT_FIELD;
  return flags;
}

function interlaceFlagsOf(contentType: number): number {
  if (!(contentType & CONTENT_TYPE.INTERLACED)) return 0;
  const { IsInterlaced, Field1First, FieldPatBothRegular, DisplayModeBobOrWeave } = InterlaceFlags;
  const order = contentType & CONTENT_TYPE.TOP_FIELD_FIRST ? Field1First : 0;
  return IsInterlaced | order | FieldPatBothRegular | DisplayModeBobOrWeave;
}

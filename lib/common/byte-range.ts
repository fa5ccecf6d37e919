// The Range header of HTTP (RFC 9110, 14.1.2).

interface RequestedRange {
  readonly start: number;
  /** Exclusive, and at most the size. No byte satisfies a range that does not end after its start. */
  readonly end: number;
  /** The header's last position is before its first, which a server may ignore or refuse. */
  readonly backwards: boolean;
}

/** Anything but a single range is ignored, as it may be. */
export function readRange(header: string | undefined, size: number): RequestedRange | undefined {
  const [, first = '', last = ''] = /^bytes=(\d*)-(\d*)$/.exec(header ?? '') ?? [];
  if (first === '' && last === '') return undefined;
  const isClosed = first !== '' && last !== '';
  return {
    start: first === '' ? Math.max(size - Number(last), 0) : Number(first),
    end: isClosed ? Math.min(Number(last) + 1, size) : size,
    backwards: isClosed && Number(last) < Number(first),
  };
}

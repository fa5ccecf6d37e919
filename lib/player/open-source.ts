import { type ByteSource, openFileSource } from '../asf/byte-source.ts';
import { openHttpSource } from './http-source.ts';

export function openSource(location: string): Promise<ByteSource> {
  return /^https?:\/\//i.test(location) ? openHttpSource(location) : openFileSource(location);
}

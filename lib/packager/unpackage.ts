// Gives an owner the clear file back.
import { type ByteSource, chunksOf } from '../asf/byte-source.ts';
import { clearView } from '../protection/clear-view.ts';
import type { Write } from './protect.ts';
import { type OpenOptions, openProtected, type RewriteResult } from './protected-file.ts';

/** Nothing is written unless the key is the right one. */
export async function unpackage(
  source: ByteSource,
  write: Write,
  options: OpenOptions,
): Promise<RewriteResult> {
  const { layout, contentHeader, key, warnings } = await openProtected(source, options);
  const clear = clearView(source, layout, () => Promise.resolve(key));
  for await (const chunk of chunksOf(clear)) await write(chunk);
  return { kid: contentHeader.kid, cid: contentHeader.cid, packets: layout.packetCount, warnings };
}

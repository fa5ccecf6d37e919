// The Content Description object (section 3.10).
import { GUID } from './guids.ts';
import { type AsfHeader, findObject } from './header.ts';
import { OBJECT_PREFIX_BYTES } from './objects.ts';

const TAG_NAMES = ['Title', 'Author', 'Copyright', 'Description', 'Rating'];

/** Taggers are careless and nothing depends on tags, so this takes what it can and never fails. */
export function readTags(header: AsfHeader): Record<string, string> {
  const tags: Record<string, string> = {};
  const bytes = findObject(header, GUID.contentDescription)?.bytes;
  let at = OBJECT_PREFIX_BYTES + 2 * TAG_NAMES.length;
  if (!bytes || bytes.length < at) return tags;
  for (const [index, name] of TAG_NAMES.entries()) {
    const length = bytes.readUInt16LE(OBJECT_PREFIX_BYTES + 2 * index);
    const [text] = bytes.toString('utf16le', at, at + length).split('\0', 1);
    if (text) tags[name] = text;
    at += length;
  }
  return tags;
}

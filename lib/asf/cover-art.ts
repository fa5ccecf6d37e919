// Takes pictures out of a header, and leaves every other tag.
import { GUID } from './guids.ts';
import { editHeader } from './header-writer.ts';
import type { AsfHeader } from './header.ts';
import { type AsfObject, buildObject, FieldReader } from './objects.ts';
import { readMetadataRecord } from './stream-details.ts';

const PICTURE = 'WM/Picture';

/** Each reads one attribute, and gives its name. */
const READ_ATTRIBUTE: Partial<Record<string, (fields: FieldReader) => Buffer>> = {
  [GUID.extendedContentDescription]: readDescriptor,
  [GUID.metadata]: (fields) => readMetadataRecord(fields).name,
  [GUID.metadataLibrary]: (fields) => readMetadataRecord(fields).name,
};

/** Section 3.11. */
function readDescriptor(fields: FieldReader): Buffer {
  const name = fields.bytes(fields.u16());
  fields.skip(2); // Data type
  fields.skip(fields.u16());
  return name;
}

export function withoutCoverArt(header: AsfHeader): AsfHeader {
  return editHeader(header, { remove: [GUID.contentBranding], rewrite: withoutPictures });
}

function withoutPictures(object: AsfObject): Buffer | undefined {
  const readAttribute = READ_ATTRIBUTE[object.guid];
  if (!readAttribute) return undefined;
  const fields = new FieldReader(object, 'metadata');
  const kept: Buffer[] = [];
  for (let left = fields.u16(); left > 0; left--) {
    const start = fields.position;
    const isPicture = readAttribute(fields).toString('utf16le').startsWith(PICTURE);
    if (!isPicture) kept.push(object.bytes.subarray(start, fields.position));
  }
  const count = Buffer.alloc(2);
  count.writeUInt16LE(kept.length);
  return buildObject(object.guid, count, Buffer.concat(kept));
}

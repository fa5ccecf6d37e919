// Stream Properties (section 3.3), wherever in the header they are declared.
import { GUID, GUID_BYTES, readGuid } from './guids.ts';
import { type AsfObject, childrenOf, FieldReader } from './objects.ts';

export const STREAM_NUMBER_MASK = 0x7f;
export const ENCRYPTED_FLAG = 0x8000;

const FLAGS_OFFSET = 72;
const NAME_COUNT_OFFSET = 84;

type StreamType = 'audio' | 'video' | 'command' | 'image' | 'binary' | 'other';

const STREAM_TYPES: Partial<Record<string, StreamType>> = {
  [GUID.audioStream]: 'audio',
  [GUID.videoStream]: 'video',
  [GUID.commandStream]: 'command',
  [GUID.imageStream]: 'image',
  [GUID.binaryStream]: 'binary',
};

export interface AsfStream {
  readonly number: number;
  readonly type: StreamType;
  readonly encrypted: boolean;
  /** The media format: for audio, a WAVEFORMATEX. */
  readonly typeData: Buffer;
  /** Where the stream's flags lie in the file. */
  readonly flagsOffset: number;
}

export function readStreams(objects: readonly AsfObject[]): AsfStream[] {
  return objects
    .flatMap((object) =>
      object.guid === GUID.extendedStreamProperties ? nestedObjects(object) : object,
    )
    .filter(({ guid }) => guid === GUID.streamProperties)
    .map(readStream)
    .sort((a, b) => a.number - b.number);
}

function readStream(object: AsfObject): AsfStream {
  const fields = new FieldReader(object, 'Stream Properties');
  const type = STREAM_TYPES[fields.guid()] ?? 'other';
  fields.skip(GUID_BYTES + 8); // Error correction type, time offset
  const typeDataLength = fields.u32();
  fields.skip(4); // Error correction data length
  const flags = fields.u16();
  fields.skip(4); // Reserved
  return {
    number: flags & STREAM_NUMBER_MASK,
    type,
    encrypted: (flags & ENCRYPTED_FLAG) !== 0,
    typeData: fields.bytes(typeDataLength),
    flagsOffset: object.offset + FLAGS_OFFSET,
  };
}

/** Section 4.1: a stream that old players should not see is declared only at the end of this. */
function nestedObjects(extended: AsfObject): AsfObject[] {
  const fields = new FieldReader(extended, 'Extended Stream Properties', NAME_COUNT_OFFSET);
  const names = fields.u16();
  const extensionSystems = fields.u16();
  for (let name = 0; name < names; name++) {
    fields.skip(2); // Language
    fields.skip(fields.u16());
  }
  for (let system = 0; system < extensionSystems; system++) {
    fields.skip(GUID_BYTES + 2); // ID, data size
    fields.skip(fields.u32());
  }
  const nested = readGuid(extended.bytes, fields.position) === GUID.streamProperties;
  return nested ? childrenOf(extended, fields.position) : [];
}

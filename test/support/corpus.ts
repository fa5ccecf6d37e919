// Real files from many encoders. They are not ours to ship, so ASF_CORPUS names their folder.
import { join } from 'node:path';

const folder = process.env.ASF_CORPUS;

export const describeCorpus = folder ? describe : describe.skip;

export function corpusFile(name) {
  return join(folder ?? '', name);
}

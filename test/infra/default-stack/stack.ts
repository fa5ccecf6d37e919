import { useScratch } from '../../support/scratch.ts';
import { synthesize } from '../synthesize.ts';

const scratch = useScratch();
export let stack;
beforeAll(() => {
  stack = synthesize(scratch());
});

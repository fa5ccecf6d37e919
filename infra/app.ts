// What `cdk synth` and `cdk deploy` run.
import { App } from 'aws-cdk-lib';
import { broadcastFromContext } from './broadcast-settings.ts';
import { checkWithNag } from './nag.ts';
import { KeyreelStack } from './stack.ts';

const app = new App();
const stack = new KeyreelStack(app, 'Keyreel', {
  description: 'Keyreel: packaging and licensing for Windows Media',
  broadcast: broadcastFromContext(app),
});
checkWithNag(app, stack.keyreel);

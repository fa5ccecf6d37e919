// What `cdk synth` and `cdk deploy` run.
import { App, Stack } from 'aws-cdk-lib';
import { propsFromContext } from './check-props.ts';
import { Keyreel } from './keyreel.ts';
import { checkWithNag } from './nag.ts';

const app = new App();
const stack = new Stack(app, 'Keyreel', {
  description: 'Keyreel: packaging and licensing for Windows Media',
});
checkWithNag(app, new Keyreel(stack, 'Keyreel', propsFromContext(app)));

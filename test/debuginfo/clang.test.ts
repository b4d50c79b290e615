import type { BuildOptions } from '../../runtime/toolchain/build';
import { oneIn } from '../support/sweep';
import { compiledCodeSuite } from './suites';

const BUILDS: BuildOptions[] = [
  { optimize: '0' },
  { optimize: '0', flags: ['-gdwarf-2', '-fomit-frame-pointer'] },
  { optimize: '2' },
  { optimize: '2', flags: ['-gdwarf-4', '-fomit-frame-pointer'] },
];

for (const options of oneIn(2, BUILDS)) compiledCodeSuite(options);

import { compiledCodeSuite } from './suites';

for (const version of ['2', '3', '4', '5']) {
  for (const optimize of ['0', '2'] as const)
    compiledCodeSuite({ compiler: 'gcc', optimize, flags: [`-gdwarf-${version}`] });
}

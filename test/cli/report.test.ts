import { join, resolve } from 'node:path';
import { expect, test } from 'vitest';
import {
  exitStatusOf,
  formatFinding,
  parseFormat,
  relativeFindings,
} from '../../extension/cli/report';
import { toSarif } from '../../extension/cli/sarif';
import type { Finding } from '../../runtime/spec/finding';

const inside = { file: resolve('my driver/ata.c'), line: 88, column: 5, function: 'Wait' };
const outside = { file: join(resolve('..'), 'elsewhere.c'), line: 3, function: 'Isr' };
const timing: Finding = {
  rule: 'interrupts-off-too-long',
  severity: 'error',
  message: 'Too long.',
  ...inside,
  module: 'ATA.DSK',
  offset: 0x4d2,
  entry: 'ISR',
  level: 'interrupt',
  path: [outside, inside],
  count: 3,
  virtualMs: 812.5,
  cpu: 1,
  span: { from: outside, to: inside, ms: 25.0004 },
};
const shipped: Finding = {
  rule: 'isr-direct-eoi',
  severity: 'warning',
  message: 'It says [x] {0}.',
  module: 'V.DSK',
  offset: 0x16dd,
  path: [],
};

test('text starts as a compiler would, and goes on with the circumstances and the chain', () => {
  expect(formatFinding(timing).split('\n')).toEqual([
    'my driver/ata.c:88:5: error: Too long. [interrupts-off-too-long]',
    '    entry point ISR, interrupt level, CPU 1, first at 812.5 ms, 3 times',
    `    25 ms from Isr at ${outside.file}:3 to Wait at my driver/ata.c:88:5`,
    `    in Isr at ${outside.file}:3`,
    '    -> Wait at my driver/ata.c:88:5',
  ]);
});

test("a driver's text can neither steer the terminal nor start a line", () => {
  expect(formatFinding({ ...shipped, message: '\x1b[2J\nx.c:1: error: forged' })).toBe(
    'V.DSK+0x16DD: warning: \\x1B[2J\\nx.c:1: error: forged [isr-direct-eoi]',
  );
});

test('only paths under the working folder become relative', () => {
  const near = { file: 'my driver/ata.c' };
  expect(relativeFindings([timing])).toMatchObject([
    { ...near, path: [outside, near], span: { from: outside, to: near } },
  ]);
});

test('only an error fails', () => {
  expect([[], [shipped], [shipped, timing]].map(exitStatusOf)).toEqual([0, 0, 1]);
});

test('the format is text unless another is named', () => {
  expect([parseFormat(undefined), parseFormat('SARIF')]).toEqual(['text', 'sarif']);
  expect(() => parseFormat('xml')).toThrow('--format takes text, json or sarif, not "xml".');
});

test('SARIF has the rules, encoded places and code flows', () => {
  const {
    version,
    runs: [{ tool, results }],
  } = JSON.parse(JSON.stringify(toSarif([timing, shipped])));
  expect(version).toBe('2.1.0');
  expect(tool.driver.rules[results[0].ruleIndex]).toMatchObject({
    id: 'interrupts-off-too-long',
    defaultConfiguration: { level: 'error' },
  });
  expect(results[0].locations[0].physicalLocation).toMatchObject({
    artifactLocation: { uri: 'my%20driver/ata.c' },
    region: { startLine: 88, startColumn: 5 },
  });
  expect(
    results[0].codeFlows[0].threadFlows[0].locations.map(
      ({ location }) => location.logicalLocations[0].name,
    ),
  ).toEqual(['Isr', 'Wait']);
  expect(results[1]).toMatchObject({
    message: { text: 'It says \\[x\\] {{0}}.' },
    locations: [{ physicalLocation: { address: { offsetFromParent: 0x16dd } } }],
  });
  expect(results[1]).not.toHaveProperty('codeFlows');
});

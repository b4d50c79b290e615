import { readFileSync } from 'node:fs';
import { basename, dirname, join, resolve } from 'node:path';
import { expect } from 'vitest';
import { Analyzer } from '../../../server/rules/analyzer';
import type { Site } from '../../../server/graph/graph';
import { CFrontEnd } from '../../../server/frontends/c/front-end';
import { repositoryRoot } from '../../support/files';

const FOLDER = resolve('/driver');
const libraryFolder = join(repositoryRoot, 'runtime/include');
const library = new Map(
  ['nwdriver.h', 'nwinline.h'].map((name) => [
    join(libraryFolder, name),
    readFileSync(join(libraryFolder, name), 'utf8'),
  ]),
);

/** A fixture that defines a function of one of these names has it registered, from another file. */
const REGISTRATIONS = {
  Isr: 'SetHardwareInterrupt(14, Isr, 0, 0, 0, 0);',
  SharedIsr: 'SetHardwareInterrupt(11, SharedIsr, 0, 0, 1, 0);',
  Poll: 'AddDiskDevice("", Poll, 0, 0, 0, 0, 0, 0);',
  Timer: 'static AESEvent timer; timer.routine = Timer; ScheduleNoSleepAESProcessEvent(&timer);',
  Worker: 'static AESEvent worker; worker.routine = Worker; ScheduleSleepAESProcessEvent(&worker);',
};

export function pathOf(name: string) {
  return join(FOLDER, name);
}

/** `//- name` starts another file. Each source gets nwdriver.h on its first line, unless the fixture has includes of its own. */
export function filesOf(fixture: string) {
  const parts = `driver.c${fixture.startsWith('\n') ? '' : '\n'}${fixture}`.split(/^ *\/\/- /m);
  const files = new Map(parts.map((part) => [pathOf(/.*/.exec(part)![0]), part.replace(/.*/, '')]));
  for (const [path, text] of files)
    if (path.endsWith('.c') && !fixture.includes('#include'))
      files.set(path, `#include <nwdriver.h>${text}`);
  const names = Object.keys(REGISTRATIONS).filter((name) =>
    new RegExp(`^[ \\w()]*\\b${name}\\(.*\\)\\s*\\{`, 'm').test(fixture),
  );
  const calls = names.map((name) => REGISTRATIONS[name as keyof typeof REGISTRATIONS]);
  const declarations = names.map((name) => `void ${name}();`);
  files.set(
    pathOf('register.c'),
    `#include <nwdriver.h>\n${declarations.join('')} void Register(void) { Disable(); ${calls.join(' ')} } // nwdrv-level: blocking`,
  );
  return files;
}

/** A driver that can be edited and checked again. `Init` is its START, and `Exit` its EXIT. */
export async function openDriver(
  files: Map<string, string>,
  entries = { Initialize: 'Init', Unload: 'Exit' } as object,
  analyzer = new Analyzer(),
) {
  const frontEnd = new CFrontEnd();
  const reader = {
    read: (path: string) => files.get(path) ?? library.get(path),
    list: (folder: string) =>
      [...new Set([...files.keys(), ...library.keys()].flatMap((path) => [path, dirname(path)]))]
        .filter((path) => dirname(path) === folder)
        .map((path) => basename(path)),
  };
  const check = async (signal?: AbortSignal) => {
    const units = [];
    for (const path of files.keys())
      if (/\.c$/i.test(path))
        units.push(
          await frontEnd.lower(path, reader, { includeFolders: [], libraryFolder }, signal),
        );
    return analyzer.analyze({ units, entries }, signal);
  };
  return { frontEnd, analyzer, check };
}

export async function analyze(fixture: string, entries?: object) {
  return (await openDriver(filesOf(fixture), entries)).check();
}

export function show({ file = '', line, column, endColumn }: Site, label: string) {
  return `${basename(file)}:${line}:${column}-${endColumn} ${label}`;
}

/** The ranges that comment lines of carets point at, each with the words after its carets. */
export function marksIn(fixture: string) {
  return [...filesOf(fixture)]
    .flatMap(([file, text]) => {
      let line = 0;
      return text.split(/\r?\n/).flatMap((content, index) => {
        const match = /^(\s*\/\/\s*)(\^+) (.*)/.exec(content);
        if (!match) line = index + 1;
        return match
          ? show(
              {
                file,
                line,
                column: match[1].length + 1,
                endColumn: match[1].length + match[2].length + 1,
              },
              match[3],
            )
          : [];
      });
    })
    .sort();
}

/** The findings, and the notes (as `note: KIND`), must be exactly those that the carets mark. */
export async function check(fixture: string, entries?: object) {
  const analysis = await analyze(fixture, entries);
  const found = [
    ...analysis.findings.map(({ site, finding }) => show(site, finding.rule)),
    ...analysis.notes.map(({ site, kind }) => show(site, `note: ${kind}`)),
  ];
  expect(found.sort()).toEqual(marksIn(fixture));
  return analysis;
}

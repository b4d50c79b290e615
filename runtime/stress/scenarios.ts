import type { MachineConfig } from '../devices/contract';
import { loadCommand, unloadCommand } from '../machine/default-commands';
import { scramble } from '../state/random';
import { hex } from '../support/format';

/** What a scenario knows of the driver. */
export interface Subject {
  name: string;
  args: string;
  machine: MachineConfig;
  /** How many resources it takes in a short, healthy run. */
  allocations: number;
}

/** One run. Every run must end with no error finding, no hang and no failed exercise. */
export interface Plan {
  commands: string[];
  /** Some commands are meant to fail, so only those from the last load on must succeed. */
  expectsRefusals?: boolean;
}

export interface Scenario {
  name: string;
  summary: string;
  plans(subject: Subject, seed: number): Plan[];
}

const SHORT_EXERCISE = 'EXERCISE requests=24';
const TOLERANT_EXERCISE = `${SHORT_EXERCISE} errors=allow`;
const MOST_ALLOCATIONS = 200;
/** Where the third and fourth ATA controllers would be. */
const EMPTY_PLACES = [
  { port: 0x1e8, irq: 11 },
  { port: 0x168, irq: 10 },
];

const load = ({ name, args }: Subject, given = args): string => loadCommand(name, given);
const unload = ({ name }: Subject): string => unloadCommand(name);
const between = (low: number, high: number, seed: number, salt: number): number =>
  low + (scramble(scramble(seed) + salt) % (high - low + 1));

export function healthyRun(subject: Subject): string[] {
  return [load(subject), SHORT_EXERCISE, unload(subject)];
}

function settingsOf({ args }: Subject): string[] {
  return args
    .replace(/\s*=\s*/g, '=')
    .split(/[\s,]+/)
    .filter(Boolean);
}

function movedTo(subject: Subject, { port, irq }: { port?: number; irq?: number }): string {
  const move = (setting: string): string => {
    if (/^port=/i.test(setting) && port !== undefined) return `port=${hex(port)}`;
    return /^int=/i.test(setting) && irq !== undefined ? `int=${hex(irq)}` : setting;
  };
  return settingsOf(subject).map(move).join(' ');
}

function badCommandLines(subject: Subject): string[] {
  const settings = settingsOf(subject);
  const changed = settings.flatMap((setting, index) =>
    [
      '',
      setting.replace(/=.*/, '='),
      setting.replace(/=.*/, '=zz'),
      setting.replace(/=.*/, '=0'),
    ].map((value) => settings.with(index, value).join(' ').trim()),
  );
  const absent = EMPTY_PLACES.map((place) => movedTo(subject, place));
  return [
    ...new Set([
      '',
      ...changed,
      ...absent,
      `${subject.args} unknown=1 /?`,
      `${subject.args} ${'x'.repeat(300)}`,
    ]),
  ];
}

/** Strikes at a moment of the seed's choice, while requests are in flight. */
function duringExercise(
  subject: Subject,
  seed: number,
  fault: string,
  options = 'errors=allow',
): Plan {
  const exercise = `EXERCISE requests=48 ${options}`.trim();
  const wait = `WAIT ${between(0, 200, seed, 1)}`;
  return {
    commands: [
      load(subject),
      `${exercise} background`,
      wait,
      fault,
      exercise,
      'FAULT CLEAR',
      unload(subject),
    ],
  };
}

/** The driver may refuse to load, or load and find no disk, but must work afterwards. */
function duringLoad(subject: Subject, fault: string): Plan {
  return {
    commands: [
      fault,
      load(subject),
      TOLERANT_EXERCISE,
      unload(subject),
      'FAULT CLEAR',
      ...healthyRun(subject),
    ],
    expectsRefusals: true,
  };
}

export const SCENARIOS: readonly Scenario[] = [
  {
    name: 'exercise',
    summary: 'Reads and writes, with time for timers to fire before and after',
    plans: (subject) => [
      { commands: [load(subject), 'WAIT 3000', 'EXERCISE', 'WAIT 3000', unload(subject)] },
    ],
  },
  {
    name: 'load-unload',
    summary: 'Loads and unloads again and again',
    plans: (subject) => [
      {
        commands: [
          ...healthyRun(subject),
          load(subject),
          unload(subject),
          ...healthyRun(subject),
          ...healthyRun(subject),
        ],
      },
    ],
  },
  {
    name: 'unload-under-io',
    summary: 'Unloads while requests are in flight',
    plans: (subject, seed) => [
      {
        commands: [
          load(subject),
          'EXERCISE requests=1000000 background',
          `WAIT ${between(0, 100, seed, 2)}`,
          unload(subject),
          ...healthyRun(subject),
        ],
      },
    ],
  },
  {
    name: 'delete-device',
    summary: 'Deletes a disk while requests are in flight, and scans for it again',
    plans: (subject, seed) => [
      {
        commands: [
          load(subject),
          'EXERCISE requests=100 background',
          `WAIT ${between(0, 100, seed, 3)}`,
          'DELETE DEVICE 0',
          'SCAN FOR NEW DEVICES',
          'SCAN FOR NEW DEVICES',
          TOLERANT_EXERCISE,
          unload(subject),
          ...healthyRun(subject),
        ],
        expectsRefusals: true,
      },
    ],
  },
  {
    name: 'bad-command-lines',
    summary: 'Missing, malformed and unknown parameters, and ports with no card',
    plans: (subject) =>
      badCommandLines(subject).map((args) => ({
        commands: [load(subject, args), unload(subject), ...healthyRun(subject)],
        expectsRefusals: true,
      })),
  },
  {
    name: 'extra-loads',
    summary: 'More loads than there are cards',
    plans(subject) {
      const places = [...subject.machine.adapters, ...EMPTY_PLACES].map((place) =>
        movedTo(subject, place),
      );
      const loads = [subject.args, subject.args, ...places].map((args) => load(subject, args));
      return [
        {
          commands: [...loads, SHORT_EXERCISE, unload(subject), ...healthyRun(subject)],
          expectsRefusals: true,
        },
      ];
    },
  },
  {
    name: 'allocation-failures',
    summary: 'Each request for a tag, memory or a registration fails in turn',
    plans: (subject) =>
      Array.from({ length: Math.min(subject.allocations, MOST_ALLOCATIONS) }, (_, skip) =>
        duringLoad(subject, `FAULT ALLOC skip=${skip}`),
      ),
  },
  {
    name: 'media-errors',
    summary: 'Passing errors, and a sector that stays bad',
    plans: (subject, seed) => [
      duringExercise(subject, seed, `FAULT MEDIA count=${between(1, 8, seed, 4)}`),
      duringExercise(subject, seed, `FAULT MEDIA sector=${between(0, 40, seed, 5)}`),
    ],
  },
  {
    name: 'lost-interrupts',
    summary: 'Interrupts that never arrive, under I/O and during the load',
    plans: (subject, seed) => [
      duringExercise(subject, seed, `FAULT LOST count=${between(1, 2, seed, 6)}`),
      duringLoad(subject, 'FAULT LOST'),
    ],
  },
  {
    name: 'spurious-interrupts',
    summary: 'Interrupts that no adapter asked for, busy and idle',
    plans: (subject, seed) => [
      duringExercise(subject, seed, 'FAULT SPURIOUS count=40', ''),
      {
        commands: [
          load(subject),
          'FAULT SPURIOUS',
          SHORT_EXERCISE,
          'FAULT SPURIOUS',
          unload(subject),
        ],
      },
    ],
  },
  {
    name: 'early-interrupts',
    summary: 'Commands that finish before the driver expects it',
    plans: (subject, seed) => [
      duringExercise(subject, seed, 'FAULT EARLY count=100', ''),
      { commands: ['FAULT EARLY count=100', ...healthyRun(subject)] },
    ],
  },
  {
    name: 'slow-drive',
    summary: "Commands that take about as long as a driver's timeout",
    plans: (subject, seed) => [
      {
        commands: [
          load(subject),
          `FAULT SLOW ms=${between(20, 3000, seed, 7)}`,
          TOLERANT_EXERCISE,
          unload(subject),
        ],
      },
    ],
  },
  {
    name: 'dead-drive',
    summary: 'A drive that stays busy for ever, under I/O and during the load',
    plans: (subject, seed) => [
      duringExercise(subject, seed, 'FAULT DEAD'),
      duringLoad(subject, 'FAULT DEAD'),
    ],
  },
];

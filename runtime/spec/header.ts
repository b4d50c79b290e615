import { hex } from '../support/format';
import { CONSTANT_GROUPS } from './constants';
import { prototypeOf, type Routine } from './routine';
import { ROUTINES } from './routines';
import { declareField, STRUCTURES, type Structure } from './structures';

const OPENING = `/* The NetWare disk-driver interface. Generated from runtime/spec by "npm run generate".
 * Facts marked unconfirmed have no source at hand, and none was checked on a real server. */
#ifndef NWDRIVER_H
#define NWDRIVER_H

#include "nwinline.h"

typedef struct ResourceTag ResourceTag;

/* Any entry point. Drivers give their own types to cards and disks, so no one prototype fits. */
typedef void *DriverRoutine;

#ifndef NULL
#define NULL ((void *)0)
#endif
#define SECTOR_SIZE 512
#define UNUSED_CHANNEL 0xFF

/* The packed arguments of AddDiskDevice. The largest request is 2^requestShift sectors.
 * The layout of DRIVE_SIZES is unconfirmed. */
#define DRIVE_SIZES(access, requestShift) ((LONG)(access) | (LONG)(requestShift) << 16)
#define DRIVE_PARAMETERS(sectors, heads, cylinders) ((LONG)(sectors) | (LONG)(heads) << 8 | (LONG)(cylinders) << 16)
#define DRIVE_ID(controller, drive, card, driver) ((LONG)(controller) | (LONG)(drive) << 8 | (LONG)(card) << 16 | (LONG)(driver) << 24)`;

/** What a caller must know of a routine, with what is unconfirmed marked so. */
export function describeTraits(routine: Routine): string[] {
  const mark = routine.evidence.blocking === 'unconfirmed' ? ' (unconfirmed)' : '';
  return [
    `${routine.blocking ? 'Blocking' : 'Non-blocking'}${mark}`,
    ...(routine.needsInterruptsOff ? ['Needs interrupts disabled (unconfirmed)'] : []),
    `NetWare ${routine.versions.join(' and ')}`,
    `Arguments ${routine.evidence.arguments}`,
  ];
}

function structureText(name: string, { summary, fields }: Structure): string {
  const members = Object.entries(fields).map(([fieldName, field]) => {
    const declaration = `${declareField(fieldName, field)};`;
    return `    ${declaration.padEnd(28)}/* ${hex(field.offset, 2)} */`;
  });
  return [`/* ${summary} */`, `struct ${name} {`, ...members, '};'].join('\n');
}

function routineText(name: string, routine: Routine): string {
  return (
    `/* ${routine.summary}\n * ${describeTraits(routine).join('. ')}. ` +
    `*/\n${prototypeOf(name, routine)};`
  );
}

/** The text of `nwdriver.h`. */
export function generateHeader(): string {
  const constants = CONSTANT_GROUPS.map(({ prefix, summary, values }) =>
    [
      `/* ${summary} */`,
      ...Object.entries(values).map(
        ([name, value]) => `#define ${prefix}_${name} 0x${hex(value, 2)}`,
      ),
    ].join('\n'),
  );
  const parts = [
    OPENING,
    ...constants,
    Object.keys(STRUCTURES)
      .map((name) => `typedef struct ${name} ${name};`)
      .join('\n'),
    '#pragma pack(push, 1)',
    ...Object.entries(STRUCTURES).map(([name, structure]) => structureText(name, structure)),
    '#pragma pack(pop)',
    ...Object.entries(ROUTINES).map(([name, routine]) => routineText(name, routine)),
    '#endif',
  ];
  return `${parts.join('\n\n')}\n`;
}

import { expect, test } from 'vitest';
import { STRUCTURES } from '../../runtime/spec/structures';
import { buildDriver } from '../support/driver';

// The offsets that shipped drivers use.
const OFFSETS = {
  IOConfig: {
    sharing: 0x04,
    slot: 0x06,
    port0: 0x08,
    portLength0: 0x0a,
    port1: 0x0c,
    memory0: 0x10,
    memoryLength0: 0x14,
    memory1: 0x16,
    interrupt0: 0x1c,
    dma0: 0x1e,
    tag: 0x20,
    commandString: 0x28,
    name: 0x2c,
    linearMemory0: 0x3e,
    channel: 0x46,
  },
  AdapterOptions: { port0: 0x04, interrupt0: 0x24, dma1: 0x30 },
  IORequest: {
    disk: 0x04,
    completionCode: 0x08,
    function: 0x0a,
    sectorCount: 0x0b,
    firstSector: 0x0c,
    buffer: 0x10,
  },
  IOCTLRequest: {
    card: 0x04,
    completionCode: 0x08,
    function: 0x0a,
    subfunction: 0x0b,
    disk: 0x0c,
    buffer: 0x10,
  },
  AESEvent: { delay: 0x04, wakeTime: 0x08, routine: 0x0c, tag: 0x10 },
};
const SIZES = { IOConfig: 0x4e, AdapterOptions: 52, IORequest: 20, IOCTLRequest: 20, AESEvent: 20 };

test('the kernel and the header lay the structures out as shipped drivers do', async () => {
  const assertions = Object.entries(OFFSETS).flatMap(([name, offsets]) => {
    expect(STRUCTURES[name].size).toBe(SIZES[name]);
    for (const [field, offset] of Object.entries(offsets))
      expect(STRUCTURES[name].fields[field].offset, `${name}.${field}`).toBe(offset);
    const fields = Object.entries(offsets).map(
      ([field, offset]) => `__builtin_offsetof(${name}, ${field}) == ${offset}`,
    );
    return [`sizeof(${name}) == ${SIZES[name]}`, ...fields].map(
      (condition) => `_Static_assert(${condition}, "");`,
    );
  });
  const source = `#include <nwdriver.h>\n${assertions.join('\n')}\nLONG Start(void) { return 0; }`;
  const { warnings } = await buildDriver({
    'a.c': source,
    'a.def': 'TYPE 2\nINPUT a\nOUTPUT a.dsk\nSTART Start\nEXIT Start\n',
  });
  expect(warnings).toEqual([]);
});

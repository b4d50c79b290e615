// An imaginary bus-master disk card. The driver fills in a mailbox of 32-bit registers in the card's
// memory and writes COMMAND. The card moves the data by DMA, sets STATUS and interrupts.

const REGISTERS = ['SIGNATURE', 'CAPACITY', 'SECTOR', 'COUNT', 'ADDRESS', 'COMMAND', 'STATUS'];
const SIGNATURE = 0x584f424d; // "MBOX"
const COMMAND = { READ: 1, WRITE: 2, ACKNOWLEDGE: 3, RESET: 4 };
const STATUS = { BUSY: 0x01, DONE: 0x02, MEDIA_ERROR: 0x04, REJECTED: 0x08 };
const MAX_COUNT = 128;
const SECTOR_MICROSECONDS = 100;

/** @type {import('nwmodel').AdapterModel} */
module.exports = {
  apiVersion: 1,
  name: 'Mailbox card',

  create(card) {
    const [disk] = card.disks;
    if (!disk) throw new Error('Give the adapter a disk in the machine file.');
    const accessMicroseconds = Number(card.options.accessMicroseconds ?? 10000);

    // All that changes lives here. A plain variable would differ between CPUs, and survive a rewind.
    const registers = card.state({ SIGNATURE, CAPACITY: disk.sectors, SECTOR: 0, COUNT: 0, ADDRESS: 0, COMMAND: 0, STATUS: 0 });

    /** @param {number} status */
    function setStatus(status) {
      registers.STATUS = status;
      card.setInterrupt((status & STATUS.DONE) !== 0);
    }

    /** Returns the error bits. */
    function transfer() {
      const data = new Uint8Array(registers.COUNT * 512);
      if (registers.COMMAND === COMMAND.READ) {
        if (!disk.read(registers.SECTOR, data)) return STATUS.MEDIA_ERROR;
        return card.dma.write(registers.ADDRESS, data) ? 0 : STATUS.REJECTED;
      }
      if (!card.dma.read(registers.ADDRESS, data)) return STATUS.REJECTED;
      return disk.write(registers.SECTOR, data) ? 0 : STATUS.MEDIA_ERROR;
    }

    const transferTimer = card.timer(() => setStatus(STATUS.DONE | transfer()));

    /** @param {number} command */
    function execute(command) {
      if (command === COMMAND.RESET) {
        transferTimer.cancel();
        return setStatus(0);
      }
      if (registers.STATUS & STATUS.BUSY) return;
      registers.COMMAND = command;
      if (command === COMMAND.ACKNOWLEDGE) return setStatus(0);
      const known = command === COMMAND.READ || command === COMMAND.WRITE;
      if (!known || registers.COUNT < 1 || registers.COUNT > MAX_COUNT) return setStatus(STATUS.DONE | STATUS.REJECTED);
      setStatus(STATUS.BUSY);
      // Unlike start(), this obeys FAULT SLOW, FAULT EARLY and FAULT DEAD.
      transferTimer.startCommand(accessMicroseconds + registers.COUNT * SECTOR_MICROSECONDS);
    }

    card.memory(REGISTERS.length * 4, {
      read(offset) {
        return Object.values(registers)[offset >> 2] >>> (8 * (offset & 3));
      },
      write(offset, size, value) {
        const name = REGISTERS[offset / 4];
        if (size !== 4 || !name) card.log(`The write at offset ${offset} was ignored: registers take 32 bits at a time.`);
        else if (name === 'COMMAND') execute(value);
        else if (registers.STATUS & STATUS.BUSY) card.log(`${name} cannot change while the card is busy.`);
        else if (name === 'SECTOR' || name === 'COUNT' || name === 'ADDRESS') registers[name] = value;
      },
    });

    card.describe(() => ({ ...registers, STATUS: { value: registers.STATUS, bits: STATUS } }));
  },
};

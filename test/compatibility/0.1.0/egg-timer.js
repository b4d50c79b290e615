// Uses the parts of the model API that mailbox-card.js does not.
module.exports = {
  apiVersion: 1,
  name: 'Egg timer',
  create(card) {
    const state = card.state({ rung: false });
    const bytes = card.buffer(4);
    const timer = card.timer(() => {
      state.rung = true;
      card.log(`rang=${state.rung} pending=${timer.pending} ms=${Math.floor(card.now / 1000)}`);
    });
    card.ports(2, { read: (offset) => bytes[offset], write: () => timer.cancel() }, 1);
    card.onPowerOn(() => {
      bytes.set([1, 2, 3, 4]);
      timer.start(card.options.microseconds);
      card.log(`bytes=${bytes.join('')} pending=${timer.pending}`);
    });
  },
};

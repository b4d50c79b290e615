import './equivalence.test';

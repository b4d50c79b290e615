import './semantics.test';

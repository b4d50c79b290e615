import './backwards.test';

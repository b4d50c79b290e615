import './stepping.test';

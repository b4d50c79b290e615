import './variables.test';

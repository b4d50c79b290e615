import './history.test';

import './stress.test';

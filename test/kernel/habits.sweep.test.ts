import './habits.test';

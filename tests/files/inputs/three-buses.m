function mpc = three
%THREE  Made-up data, with one of everything.
mpc.version = '2';
mpc.baseMVA = 50;
%{
mpc.baseMVA = 1;
%}
mpc.bus = [
	1	3	0	0	0	0	1	1	10	110	1	1.1	0.9;
	2	2	20	5	1	4	1	1	0	110	1	1.1	0.9;
	7	1	60	15	0	0	1	1	0	110	1	1.1	0.9;	% a town
	9	4	99	0	0	0	1	1	0	110	1	1.1	0.9;
];
mpc.gen = [
	1	0	0	Inf	-Inf	1	100	1	100	0;
	7	0	0	10	-10	1	100	0	100	0;
	2	0	0	40	-40	1	100	1	80	5;
];
mpc.branch = [
	1	2	0.02	0.1	0.04	45	0	0	0	0	1	-20	30;
	2	7	0.01	0.05	0.02	0	0	0	0.98	-3	1 ...
		-360	360;
	1	7	0.1	0.2	0	0	0	0	0	0	0	0	0;
];
mpc.bus_name = {'50% hydro'; 'O''Hare'; 'town'; 'island'};
mpc.gencost = [
	2	0	0	3	0.01	10	7	0	0	0;
	2	0	0	2	1	0	0	0	0	0;
	1	0	0	3	0	0	40	800	80	2400;
];

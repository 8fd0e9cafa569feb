<?xml version="1.0" encoding="utf-8"?>
<nta>
	<declaration>// A parcel locker, and a customer who stands for its surroundings.
const int DOORS = 2;
typedef int[0, DOORS - 1] door_t;

// What the customer has typed: a door's number, or DOORS for a wrong code.
int[0, DOORS] typed;

chan code, unlock[DOORS], refuse, close[DOORS];
broadcast chan alarm;</declaration>
	<template>
		<name>Locker</name>
		<declaration>const int PATIENCE = 30;
clock x;
door_t door;

bool isValid() {
    return typed &lt; DOORS;
}</declaration>
		<location id="id0" x="0" y="0"><name x="-50" y="-30">Idle</name></location>
		<location id="id1" x="300" y="0">
			<name x="320" y="-30">Checking</name>
			<label kind="invariant" x="320" y="-10">x &lt;= 2</label>
		</location>
		<location id="id2" x="300" y="200">
			<name x="320" y="190">Open</name>
			<label kind="invariant" x="320" y="210">x &lt;= PATIENCE</label>
		</location>
		<location id="id3" x="0" y="200"><name x="-80" y="190">Alarmed</name></location>
		<init ref="id0"/>
		<transition>
			<source ref="id0"/><target ref="id1"/>
			<label kind="synchronisation" x="120" y="-20">code?</label>
			<label kind="assignment" x="120" y="0">x = 0</label>
		</transition>
		<transition>
			<source ref="id1"/><target ref="id2"/>
			<label kind="guard" x="310" y="70">x &gt;= 1 &amp;&amp; isValid()</label>
			<label kind="synchronisation" x="310" y="90">unlock[typed]!</label>
			<label kind="assignment" x="310" y="110">door = typed, x = 0</label>
		</transition>
		<transition>
			<source ref="id1"/><target ref="id0"/>
			<label kind="guard" x="90" y="-120">x &gt;= 1 &amp;&amp; !isValid()</label>
			<label kind="synchronisation" x="120" y="-100">refuse!</label>
			<nail x="150" y="-80"/>
		</transition>
		<transition>
			<source ref="id2"/><target ref="id0"/>
			<label kind="synchronisation" x="150" y="80">close[door]?</label>
		</transition>
		<transition>
			<source ref="id2"/><target ref="id3"/>
			<label kind="guard" x="100" y="180">x == PATIENCE</label>
			<label kind="synchronisation" x="120" y="200">alarm!</label>
		</transition>
		<transition>
			<source ref="id3"/><target ref="id0"/>
			<label kind="synchronisation" x="-100" y="90">close[door]?</label>
		</transition>
	</template>
	<template>
		<name>Customer</name>
		<declaration>door_t mine;</declaration>
		<location id="id4" x="0" y="0"><name x="-50" y="-30">Away</name></location>
		<location id="id5" x="300" y="0"><name x="320" y="-30">Waiting</name></location>
		<location id="id6" x="300" y="200"><name x="320" y="190">Loading</name></location>
		<init ref="id4"/>
		<transition>
			<source ref="id4"/><target ref="id5"/>
			<label kind="select" x="100" y="-40">n : int[0, DOORS]</label>
			<label kind="synchronisation" x="120" y="-20">code!</label>
			<label kind="assignment" x="120" y="0">typed = n</label>
		</transition>
		<transition>
			<source ref="id5"/><target ref="id4"/>
			<label kind="synchronisation" x="120" y="-100">refuse?</label>
			<nail x="150" y="-80"/>
		</transition>
		<transition>
			<source ref="id5"/><target ref="id6"/>
			<label kind="select" x="310" y="70">d : door_t</label>
			<label kind="synchronisation" x="310" y="90">unlock[d]?</label>
			<label kind="assignment" x="310" y="110">mine = d</label>
		</transition>
		<transition>
			<source ref="id6"/><target ref="id6"/>
			<label kind="synchronisation" x="280" y="270">alarm?</label>
			<nail x="270" y="260"/><nail x="330" y="260"/>
		</transition>
		<transition>
			<source ref="id6"/><target ref="id4"/>
			<label kind="synchronisation" x="60" y="110">close[mine]!</label>
		</transition>
	</template>
	<system>system Locker, Customer;</system>
</nta>

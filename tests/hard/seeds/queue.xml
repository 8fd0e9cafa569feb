<?xml version="1.0" encoding="utf-8"?>
<!DOCTYPE nta [<!ENTITY size "2">]>
<nta>
<declaration>// A queue of requests, served in order.
const int N = &size;;
typedef int[0,N-1] id_t;
typedef struct { id_t who; bool urgently; } entry_t;
const int COST[N] = { 2, 3 };
chan ask[N];
broadcast chan served[N];
urgent chan idle;
chan priority default &lt; idle;
meta int spare;
</declaration>
<template>
<name>Server</name>
<declaration>clock x;
entry_t list[N];
int[0,N] length;
void push(id_t who) { list[length].who = who; list[length++].urgently = who % 2 == 0; }
void pop(int[0,N] &amp;count) {
  int i = 1;
  while (i &lt; count) { list[i - 1] = list[i]; i += 1; }
  for (j : id_t) { if (j &gt;= count - 1) list[j].who = 0; else spare = j &lt;&lt; 1; }
  count--;
}
bool has(id_t who) { return exists (i : id_t) i &lt; length &amp;&amp; list[i].who == who; }
</declaration>
<location id="a"><name>Free</name></location>
<location id="b"><name>Busy</name><label kind="invariant">x &lt;= COST[list[0].who]</label></location>
<location id="c"><name>Next</name><committed/></location>
<init ref="a"/>
<transition><source ref="a"/><target ref="b"/><label kind="select">e : id_t</label><label kind="synchronisation">ask[e]?</label><label kind="assignment">push(e), x = 0</label></transition>
<transition><source ref="b"/><target ref="b"/><label kind="select">e : id_t</label><label kind="guard">!has(e)</label><label kind="synchronisation">ask[e]?</label><label kind="assignment">push(e)</label></transition>
<transition><source ref="b"/><target ref="c"/><label kind="guard">x &gt;= 1</label><label kind="synchronisation">served[list[0].who]!</label><label kind="assignment">pop(length)</label></transition>
<transition><source ref="c"/><target ref="a"/><label kind="guard">length == 0</label></transition>
<transition><source ref="c"/><target ref="b"/><label kind="guard">length &gt; 0 ? true : false</label><label kind="assignment">x := 0</label></transition>
</template>
<template>
<name>Client</name>
<parameter>const id_t me</parameter>
<declaration>clock y;</declaration>
<location id="d"><name>Calm</name></location>
<location id="e"><name>Waiting</name></location>
<init ref="d"/>
<transition><source ref="d"/><target ref="e"/><label kind="guard">y &gt; 1</label><label kind="synchronisation">ask[me]!</label></transition>
<transition><source ref="e"/><target ref="d"/><label kind="synchronisation">served[me]?</label><label kind="assignment">y = 0</label></transition>
</template>
<system>system Server, Client;</system>
</nta>

<nta>
<declaration>// Core has a deadline, but only Port hears the reply that meets it.
chan hello, reply, pass, bye;</declaration>
<template>
<name>Core</name>
<declaration>clock x;</declaration>
<location id="a"><name>Start</name></location>
<location id="b"><name>Waiting</name><label kind="invariant">x &lt;= 5</label></location>
<location id="c"><name>Leaving</name><label kind="invariant">x &lt;= 9</label></location>
<location id="d"><name>Gone</name></location>
<init ref="a"/>
<transition><source ref="a"/><target ref="b"/><label kind="synchronisation">hello!</label><label kind="assignment">x = 0</label></transition>
<transition><source ref="b"/><target ref="c"/><label kind="synchronisation">pass?</label></transition>
<transition><source ref="c"/><target ref="d"/><label kind="synchronisation">bye!</label></transition>
</template>
<template>
<name>Port</name>
<location id="e"><name>Open</name></location>
<location id="f"><name>Holding</name></location>
<init ref="e"/>
<transition><source ref="e"/><target ref="f"/><label kind="synchronisation">reply?</label></transition>
<transition><source ref="f"/><target ref="e"/><label kind="synchronisation">pass!</label></transition>
<transition><source ref="e"/><target ref="e"/></transition>
</template>
<template>
<name>Peer</name>
<location id="g"><name>Idle</name></location>
<location id="h"><name>Greeted</name></location>
<init ref="g"/>
<transition><source ref="g"/><target ref="h"/><label kind="synchronisation">hello?</label></transition>
<transition><source ref="h"/><target ref="g"/><label kind="synchronisation">reply!</label></transition>
<transition><source ref="g"/><target ref="g"/><label kind="synchronisation">bye?</label></transition>
</template>
<system>system Core, Port, Peer;</system>
</nta>

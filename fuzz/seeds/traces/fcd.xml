<?xml version="1.0"?>
<!-- <fcd-output.geo value="true"/> -->
<fcd-export>
<timestep time="0.00"><vehicle id="a" x="26.71" y="58.37"/><person id="p" x="26.7" y="58.3"/></timestep>
<timestep time="00:00:05"><vehicle id="a" x="26.711" y="58.371"/></timestep>
</fcd-export>

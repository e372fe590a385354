<?xml version="1.0" encoding="UTF-8"?>
<alert xmlns="urn:oasis:names:tc:emergency:cap:1.2">
  <identifier>drill-1</identifier>
  <sender>authority.example</sender>
  <sent>2026-03-01T07:00:00-05:00</sent>
  <status>Exercise</status>
  <msgType>Alert</msgType>
  <scope>Public</scope>
  <info>
    <language>en-GB</language>
    <category>Safety</category>
    <event>Emergency</event>
    <urgency>Immediate</urgency>
    <severity>Extreme</severity>
    <certainty>Observed</certainty>
    <headline>Incident at the power station.</headline>
    <instruction>Listen to local media.</instruction>
    <area>
      <areaDesc>Around the power station</areaDesc>
      <circle>43.855,-79.11 3</circle>
    </area>
  </info>
</alert>

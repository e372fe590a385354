<?xml version="1.0" encoding="UTF-8"?>
<alert xmlns="urn:oasis:names:tc:emergency:cap:1.2">
  <identifier>drill-2</identifier>
  <sender>authority.example</sender>
  <sent>2026-03-01T08:48:00-05:00</sent>
  <status>Actual</status>
  <msgType>Cancel</msgType>
  <scope>Public</scope>
  <references>authority.example,drill-1,2026-03-01T07:00:00-05:00</references>
  <info>
    <language>en-GB</language>
    <category>Safety</category>
    <event>Emergency</event>
    <urgency>Immediate</urgency>
    <severity>Extreme</severity>
    <certainty>Observed</certainty>
    <headline>There is no incident.</headline>
    <instruction>The earlier alert was sent by mistake.</instruction>
    <area>
      <areaDesc>Around the power station</areaDesc>
      <circle>43.855,-79.11 3</circle>
    </area>
  </info>
</alert>

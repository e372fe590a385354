<?xml version="1.0" encoding="UTF-8"?>
<alert xmlns="urn:oasis:names:tc:emergency:cap:1.2">
  <identifier>canyon-1</identifier>
  <sender>authority.example</sender>
  <sent>2026-03-01T12:00:00-08:00</sent>
  <status>Actual</status>
  <msgType>Alert</msgType>
  <scope>Public</scope>
  <info>
    <language>en-GB</language>
    <category>Safety</category>
    <event>Emergency</event>
    <urgency>Immediate</urgency>
    <severity>Extreme</severity>
    <certainty>Observed</certainty>
    <headline>Evacuation warning for your area.</headline>
    <instruction>Be ready to leave.</instruction>
    <area>
      <areaDesc>The canyon</areaDesc>
      <geocode><valueName>SAME</valueName><value>099001</value></geocode>
    </area>
  </info>
</alert>

<?xml version="1.0" encoding="UTF-8"?>
<alert xmlns="urn:oasis:names:tc:emergency:cap:1.2">
  <identifier>smoke-1</identifier>
  <sender>authority.example</sender>
  <sent>2026-03-01T12:00:00+00:00</sent>
  <status>Actual</status>
  <msgType>Alert</msgType>
  <scope>Public</scope>
  <info>
    <language>en-GB</language>
    <category>Safety</category>
    <event>Emergency</event>
    <urgency>Immediate</urgency>
    <severity>Severe</severity>
    <certainty>Observed</certainty>
    <headline>Heavy smoke from a fire.</headline>
    <instruction>Go indoors and close the windows.</instruction>
    <area>
      <areaDesc>Downwind of the fire</areaDesc>
      <polygon>52.010,5.015 52.018,5.065 52.034,5.055 52.010,5.015</polygon>
    </area>
  </info>
</alert>

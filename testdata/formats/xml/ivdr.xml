<?xml version="1.0" encoding="utf-8"?>
<RESULTS version="Quant-PS">
<SAMPLE date="05-Mar-2024 11:32:33" name="Série_expno10.100000.10r"/>
<QUANTIFICATION>
<PARAMETER name="Alanine" type="quantification">
<VALUE conc="0.41" concUnit="mmol/L" lod="0.02" loq="-"/>
<RELDATA rawConc="0.4125" rawConcUnit="mmol/L"/>
<REFERENCE unit="mmol/L" vmax="0.6" vmin="0.2"/>
</PARAMETER>
<PARAMETER name="Lactate" type="quantification"><VALUE value="&lt; 0.1" unit="mmol/L" lod="0.1"/></PARAMETER>
</QUANTIFICATION>
</RESULTS>

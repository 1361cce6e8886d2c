<fcd-export>
    <timestep time="0.00">
        <vehicle id="east.0" x="0.00" y="0.00"/>
        <vehicle id="west.0" x="200.00" y="3.20"/>
    </timestep>
    <timestep time="1.00">
        <vehicle id="east.0" x="10.00" y="0.00"/>
        <vehicle id="west.0" x="190.00" y="3.20"/>
    </timestep>
    <timestep time="2.00">
        <vehicle id="east.0" x="20.00" y="0.00"/>
        <vehicle id="west.0" x="180.00" y="3.20"/>
    </timestep>
    <timestep time="3.00">
        <vehicle id="east.0" x="30.00" y="0.00"/>
        <vehicle id="west.0" x="170.00" y="3.20"/>
    </timestep>
</fcd-export>

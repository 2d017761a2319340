// The throw that projectile.phx simulates, in closed form. Lengths are in metres and angles in degrees.
Throw = {
    distance = speed * cos(theta) * flight;
    flight = 2 * speed * sin(theta) / g0;
    theta = angle * pi / 180;
    speed = 40;
    g0 = 9.80665;
}

Throw: find distance with angle in range(15, 90, 15) {
    print("angle %d: range %.8f m after %.3f s\n", angle, distance, flight);
}

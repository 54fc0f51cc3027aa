// Prints what ns-3 makes of an 802.11p link, one figure a line: its kind, two inputs and the value.
#include <ns3/constant-position-mobility-model.h>
#include <ns3/nist-error-rate-model.h>
#include <ns3/ofdm-phy.h>
#include <ns3/propagation-loss-model.h>
#include <ns3/wifi-phy.h>

#include <cmath>
#include <cstdio>

using namespace ns3;

int main()
{
    WifiMode mode = OfdmPhy::GetOfdmRate6MbpsBW10MHz();
    WifiTxVector tx;
    tx.SetMode(mode);
    tx.SetChannelWidth(10);
    tx.SetPreambleType(WIFI_PREAMBLE_LONG);
    auto nist = CreateObject<NistErrorRateModel>();
    for (int size : {30, 200, 1500})
    {
        for (double db = 0; db <= 15; db += 0.125)
        {
            double chance = nist->GetChunkSuccessRate(mode, tx, std::pow(10, db / 10), 8 * size);
            std::printf("delivery %d %g %.12g\n", size, db, chance);
        }
        Time duration = WifiPhy::CalculateTxDuration(size, tx, WIFI_PHY_BAND_5GHZ);
        std::printf("duration %d 0 %.12g\n", size, duration.GetSeconds());
    }

    auto from = CreateObject<ConstantPositionMobilityModel>();
    auto to = CreateObject<ConstantPositionMobilityModel>();
    auto friis = CreateObject<FriisPropagationLossModel>();
    auto ground = CreateObject<TwoRayGroundPropagationLossModel>();
    friis->SetFrequency(5.89e9);
    ground->SetFrequency(5.89e9);
    from->SetPosition(Vector(0, 0, 1.5));
    for (double distance = 1; distance < 5000; distance *= 1.5)
    {
        to->SetPosition(Vector(distance, 0, 1.5));
        std::printf("free_space %.12g 0 %.12g\n", distance, friis->CalcRxPower(0, from, to));
        std::printf("two_ray %.12g 0 %.12g\n", distance, ground->CalcRxPower(0, from, to));
    }
}

# Add this folder's mapdiffuse to your Start menu and to "Open with", or take it out again with
# -Uninstall. No default program changes. After moving the folder, run this again.
param([switch]$Uninstall)
$ErrorActionPreference = 'Stop'

$program = Join-Path $PSScriptRoot 'mapdiffuse-window.exe'
$shortcut = Join-Path ([Environment]::GetFolderPath('Programs')) 'mapdiffuse.lnk'
$classes = [Microsoft.Win32.Registry]::CurrentUser.CreateSubKey('Software\Classes')
$type = 'mapdiffuse.Image'
$suffixes = -split '@SUFFIXES@'

if ($Uninstall) {
    foreach ($suffix in $suffixes) {
        $key = $classes.OpenSubKey("$suffix\OpenWithProgids", $true)
        if ($key) { $key.DeleteValue($type, $false) }
    }
    $classes.DeleteSubKeyTree($type, $false)
    if (Test-Path -LiteralPath $shortcut) { Remove-Item -LiteralPath $shortcut }
    "mapdiffuse is no longer in your Start menu; you can delete $PSScriptRoot."
} else {
    $classes.CreateSubKey($type).SetValue('', 'Image')
    $classes.CreateSubKey("$type\DefaultIcon").SetValue('', "$program,0")
    $classes.CreateSubKey("$type\shell\open\command").SetValue('', "`"$program`" `"%1`"")
    foreach ($suffix in $suffixes) {
        $classes.CreateSubKey("$suffix\OpenWithProgids").SetValue($type, '')
    }
    $link = (New-Object -ComObject WScript.Shell).CreateShortcut($shortcut)
    $link.TargetPath = $program
    $link.Save()
    'mapdiffuse is now in your Start menu.'
}
